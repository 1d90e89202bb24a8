"""The JSON of the commands that need no device."""

import numpy as np
import pytest
import soundfile

from agogic.app.cli.main import run
from tests.release.records import assert_keeps_its_keys
from tests.support.command import json_lines
from tests.support.music import slowing_into_three, write_midi
from tests.support.sound import drums

RATE_HZ = 22050


@pytest.fixture
def printed(stored, tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    beat = drums(120, 8, RATE_HZ)[0]
    for name, audio in {"drums": beat, "kick": beat[: RATE_HZ // 2], "silence": np.zeros(RATE_HZ)}.items():
        soundfile.write(f"{name}.wav", audio, RATE_HZ)
    write_midi("waltz.mid", slowing_into_three(bars=3)[0])
    write_midi("note.mid", [(0, 1, 60, 64)])

    def lines(words):
        assert run([*words.split(), "--json"]) == 0
        return json_lines(capfd.readouterr().out)

    return lines


# Only input with no beat has a `reason`.
@pytest.mark.parametrize(
    ("command", "inputs"),
    [
        ("tempo", ["drums.wav", "silence.wav"]),
        ("rhythm", ["waltz.mid", "note.mid"]),
        ("onsets", ["kick.wav"]),
        ("decompose", ["kick.wav"]),
        ("corpus list", [""]),
        ("corpus info", ["corpus-2"]),
    ],
)
def test_a_command_still_prints_every_released_key(printed, command, inputs):
    assert_keeps_its_keys(command, [line for each in inputs for line in printed(f"{command} {each}")])


@pytest.mark.usefixtures("third_party")
def test_listen_still_prints_every_released_event_and_key(printed):
    lines = printed("listen --file drums.wav --plugin peak")
    for event in ("onset", "beat", "tempo", "reading"):
        assert_keeps_its_keys(f"listen {event}", [line for line in lines if line["event"] == event])
