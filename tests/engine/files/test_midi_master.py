"""A file's master volume and tuning combine with each channel's own."""

import numpy as np
import pytest

from agogic.app.api import Sound, render
from agogic.engine.files.midi import MidiFile
from tests.support.measures import cents, peak_hz
from tests.support.smf import exclusive, note, port, write_tracks
from tests.support.sound import key_hz

RATE_HZ, NOTE = 8000, note(10, 69, ticks=50)
LEVELS = {"GM": "7f 7f 04 01 00 {:02x}", "GS": "41 10 42 12 40 00 04 {:02x} 00", "XG": "43 10 4c 00 00 04 {:02x}"}
OWN_LEVEL = [(1, 0xB0, 7, 50), (1, 0xB0, 11, 90)]
A_TONE_UP = [(1, 0xB0, 101, 0), (1, 0xB0, 100, 2), (3, 0xB0, 6, 66)]


@pytest.fixture
def heard(tmp_path, model):
    def late_part(*tracks):
        path = write_tracks(tmp_path / "a.mid", *tracks)
        return render(path, Sound(reverb=0, resonance=0), rate_hz=RATE_HZ)[2400:4800, 0]

    return late_part


@pytest.mark.parametrize(("form", "tick", "value"), [("GM", 0, 64), ("GS", 5, 9), ("XG", 15, 100)])
def test_master_volume_scales_a_channels_own(heard, form, tick, value):
    scaled, plain = heard([exclusive(tick, LEVELS[form].format(value))], OWN_LEVEL + NOTE), heard(OWN_LEVEL + NOTE)
    assert 20 * np.log10(scaled.std() / plain.std()) == pytest.approx(40 * np.log10(value / 127), abs=0.2)


def test_it_outlasts_a_reset_of_controllers_but_not_of_the_instrument_and_keeps_to_its_port(heard):
    silence, plain = exclusive(0, LEVELS["GM"].format(0)), heard(NOTE)
    assert not heard([silence, (2, 0xB0, 121, 0), (3, 0xB0, 7, 127), *NOTE]).any()
    assert np.array_equal(heard([silence, exclusive(5, "7e 7f 09 01"), *NOTE]), plain)
    assert np.array_equal(heard([port(0), silence, *note(10, 50)], [port(1), *NOTE]), plain)
    assert not heard([silence], [port(0), *NOTE], [port(1), *NOTE]).any()


@pytest.mark.parametrize(
    ("message", "semitones"),
    [
        ("7f 7f 04 04 00 3d", -3),
        ("7f 7f 04 03 00 20", -0.5),
        ("41 10 42 12 40 00 00 00 05 09 00 7f 41 00", 1.4),
        ("41 10 42 12 40 11 16 3b 00", -5),
        ("43 10 4c 00 00 06 43", 3),
        ("43 10 4c 08 01 08 4c", 0),
    ],
)
def test_master_tuning_adds_to_a_channels_own(heard, message, semitones):
    sound, expected_hz = heard([exclusive(2, message)], A_TONE_UP + NOTE), key_hz(71 + semitones)
    found_hz = peak_hz(sound, rate_hz=RATE_HZ, near_hz=expected_hz)
    assert abs(cents(found_hz, expected_hz)) < 8


@pytest.mark.parametrize(
    ("message", "is_said"),
    [
        ("7f 7f 08 02 00 01 45 44 00 00", True),
        ("7e 7f 08 08 03 7f 7f 32" + " 40" * 11, True),
        ("7e 7f 08 08 03 7f 7f" + " 40" * 12, False),
        ("41 10 42 12 40 11 42 0e 00", True),
    ],
)
def test_a_tuning_of_single_keys_is_said_not_to_be_followed(tmp_path, caplog, message, is_said):
    MidiFile(write_tracks(tmp_path / "a.mid", [exclusive(0, message), *NOTE])).tuned_score()
    assert ("equal temperament" in caplog.text) == is_said
