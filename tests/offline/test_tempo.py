import numpy as np
import pytest

from agogic.app.analysis.tempo import TEMPO_METHODS
from agogic.app.api import AgogicError, find_rhythm, find_tempo, render
from tests.support.drummer import changing, drummed, steady
from tests.support.music import slowing_into_three
from tests.support.sound import RATE_HZ, string


def share_found(wanted_s, found_s):
    return 2 * np.sum(abs(wanted_s[:, None] - found_s).min(axis=1) < 0.07) / (len(wanted_s) + len(found_s))


@pytest.mark.parametrize(("method", "rate_hz"), list(zip(TEMPO_METHODS, (44100, 16000, 48000, 22050), strict=True)))
def test_every_method_reads_steady_drums_and_gives_only_what_it_knows(method, rate_hz):
    beats_s = steady(117, 13)
    timing = find_tempo(drummed(beats_s, "KSkS", rate_hz=rate_hz), rate_hz, method=method)
    # The wavelet histogram has no sense of octave.
    bpm = timing.bpm * (2 if method == "dwt" and timing.bpm < 80 else 1)
    assert bpm == pytest.approx(117, rel=0.03 if method == "cnn" else 0.005) and timing.reason is None
    assert (timing.curve is None) == (method == "dwt")
    if method in ("dwt", "cnn"):
        assert timing.metre is timing.beats_s is timing.downbeats_s is None
    else:
        np.testing.assert_allclose(timing.beats_s, beats_s, atol=0.025)
        np.testing.assert_allclose(timing.downbeats_s, beats_s[::4], atol=0.025)
        assert timing.metre == "4/4"


def test_sliding_windows_follow_a_change_of_tempo():
    curve = find_tempo(drummed(changing((0, 13, 14, 28), (125, 125, 100, 100))), 22050, method="cnn").curve
    assert curve[[0, -1], 1] == pytest.approx([125, 100], rel=0.04)


@pytest.fixture(scope="module")
def slowing_audio(model):
    return render(slowing_into_three()[0], rate_hz=22050)


@pytest.mark.parametrize("method", ["from MIDI", "auto", "bayes"])
def test_four_four_slowing_into_three_four_gets_both_changes(method, slowing_audio):
    notes, beats_s, downbeats_s = slowing_into_three()
    timing = find_rhythm(notes) if method == "from MIDI" else find_tempo(slowing_audio, 22050, method=method)
    assert [metre for _, metre in timing.metres] == ["4/4", "3/4"]
    assert downbeats_s[8] - 0.1 < timing.metres[1][0] < downbeats_s[9] + 0.1
    assert share_found(beats_s, timing.beats_s) > 0.97 and share_found(downbeats_s, timing.downbeats_s) > 0.9
    assert timing.curve[[5, -5], 1] == pytest.approx([112, 84], rel=0.03)


def test_silence_around_and_between_songs_has_no_beats():
    song = drummed(steady(100, 7, 0))
    timing = find_tempo(
        np.concatenate([np.zeros(3 * 22050), song, np.zeros(8 * 22050), song, np.zeros(4 * 22050)]), 22050
    )
    assert (
        share_found(np.append(3 + steady(100, 7, 0), 11 + len(song) / 22050 + steady(100, 7, 0)), timing.beats_s) > 0.95
    )
    assert timing.curve[:, 1] == pytest.approx(100, rel=0.03)


@pytest.mark.parametrize(
    ("sound", "method", "reason"),
    [
        ("empty", "cnn", "silent"),
        ("silence", "auto", "silent"),
        ("one note", "dwt", "no beat"),
        ("three strokes", "auto", "can be heard"),
        ("hiss", "cnn", "no beat"),
        ("short", "bayes", "too short"),
    ],
)
def test_what_has_no_tempo_gives_none_and_the_reason(sound, method, reason):
    audio = {
        "empty": np.zeros(0),
        "silence": np.zeros(5 * RATE_HZ),
        "one note": string(60, 5),
        "three strokes": drummed(np.array([0.5, 1.3, 2.1]), hats=1, rate_hz=RATE_HZ, seconds=6),
        "hiss": np.random.default_rng(0).normal(0, 0.1, 8 * RATE_HZ),
        "short": drummed(steady(120, 1.5), rate_hz=RATE_HZ),
    }[sound]
    timing = find_tempo(audio, RATE_HZ, method=method)
    assert timing.bpm is timing.beats_s is timing.curve is timing.metre is None and reason in timing.reason


def test_an_unknown_method_names_the_known_ones():
    with pytest.raises(AgogicError, match="dwt"):
        find_tempo(np.zeros(9), RATE_HZ, method="fft")
