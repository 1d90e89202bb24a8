"""A jackd that comes back at another rate."""

import pytest
import soundfile

from agogic import render
from tests.support.command import interrupt, line_with, running
from tests.support.daw import daw
from tests.support.jack import CAN_RUN, jack_server
from tests.support.measures import cents, difference_db, peak_hz
from tests.support.room import write_repeated_a
from tests.support.sound import RATE_HZ

pytestmark = [
    pytest.mark.hosts,
    pytest.mark.usefixtures("model"),
    pytest.mark.skipif(not CAN_RUN, reason="needs jackd"),
]


def test_the_piano_goes_on_in_tune_and_the_recording_keeps_its_rate(tmp_path):
    piece, take = write_repeated_a(tmp_path / "a.mid"), tmp_path / "take.wav"
    with (
        jack_server(RATE_HZ, 1024) as first,
        running("play", "--file", piece, "--record", take, env=first.environment) as play,
    ):
        first.terminate()
        line_with(play, "has stopped")
        first.wait(20)
        with jack_server(44100, 1024, waits=True) as second:
            line_with(play, "now runs at 44100 Hz")
            with daw(second) as desk:
                desk.connect(("agogic:out_left", "tape:left"))
                audio, _ = desk.take([], 2 * 44100)
            interrupt(play)
    assert abs(cents(peak_hz(audio[44100:, 0], 44100, near_hz=440), 440)) < 5
    recorded, rate_hz = soundfile.read(take)
    assert rate_hz == RATE_HZ and difference_db(recorded[: 2 * RATE_HZ], render(piece)[: 2 * RATE_HZ]) < -80
