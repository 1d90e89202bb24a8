import numpy as np
import pytest
import soundfile

from agogic import AgogicError, Sound, render, stylize
from agogic.offline.styling.loading import load_style
from tests.support.drummer import drummed, steady
from tests.support.music import performance

RATE_HZ = 16000


def recorded(path, legato, gain=1):
    rows = performance(spread=12, legato=legato, count=28, step_s=0.25)
    rows[:, 2] += np.resize([0, 7, -5, 12], len(rows))  # So that keys ring on instead of being struck again.
    soundfile.write(path, gain * render(rows, Sound(reverb=0), rate_hz=RATE_HZ), RATE_HZ, "PCM_24")
    return load_style(path)


@pytest.mark.usefixtures("model")
def test_the_level_of_a_recording_does_not_change_its_style(tmp_path):
    loud, quiet = (recorded(tmp_path / "take.flac", 0.4, gain).touch for gain in (1, 0.01))
    assert loud[:3] == pytest.approx(quiet[:3], rel=0.05)
    assert 45 < loud.velocity_mean < 75 and loud.velocity_spread > 5 and loud.legato < 0.9 and loud.pedal_share < 0.1


@pytest.mark.usefixtures("model")
def test_notes_that_ring_on_are_taken_for_pedal_and_not_for_legato(tmp_path):
    style = recorded(tmp_path / "take.wav", 6)
    assert style.touch.pedal_share > 0.6 and style.touch.legato == 1
    for options in ({}, {"live": True}, {"method": "paper", "time_limit_s": 0}):
        assert np.isfinite(stylize(performance(count=12), tmp_path / "take.wav", **options)).all()


@pytest.mark.parametrize(
    ("sound", "words"),
    [
        (np.zeros(0), "silent"),
        (np.zeros(RATE_HZ), "silent"),
        (np.full(9, 0.5), "No solo piano"),
        (drummed(steady(120, 3)), "No solo piano"),
    ],
)
def test_a_recording_with_no_piano_is_refused(tmp_path, sound, words):
    soundfile.write(tmp_path / "take.wav", sound, 22050)
    with pytest.raises(AgogicError, match=words):
        load_style(tmp_path / "take.wav")


@pytest.mark.usefixtures("model")
def test_progress_counts_the_hearing_of_a_recording_and_never_goes_back(tmp_path):
    soundfile.write(tmp_path / "take.wav", render(performance(spread=12, count=16), rate_hz=RATE_HZ), RATE_HZ)
    shares = []
    stylize(performance(count=8), tmp_path / "take.wav", on_progress=shares.append)
    assert shares == sorted(shares) and 0 < shares[-2] < 1 and shares[-1] == pytest.approx(1)
