"""A session under a flood, with a worker that hangs, on a full disk, and killed."""

import json
import signal
import subprocess
import sys
import time

import mido
import pytest
import soundfile

from agogic.app.api import render
from tests.support.command import agogic, running
from tests.support.daw import daw
from tests.support.jack import CAN_RUN, jack_server
from tests.support.measures import difference_db, level_db
from tests.support.music import performance, write_midi
from tests.support.sound import RATE_HZ

resource = pytest.importorskip("resource", reason="needs jackd, or a limit on the size of files")
pytestmark = [pytest.mark.usefixtures("model"), pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")]


@pytest.fixture(scope="module")
def server():
    with jack_server(RATE_HZ, 1024, waits=True) as started:
        yield started


@pytest.mark.parametrize(("backend", "output"), [("jack", "agogic:out_left"), ("portaudio", "PortAudio:out_0")])
def test_ten_thousand_events_a_second_lose_no_note_off_and_no_pedal_up(server, backend, output):
    """Everything that comes out is counted, and the strings must be silent at the end."""
    messages = []
    for step in range(5000):
        channel, key = step % 16, 30 + 7 * step % 55
        messages += [
            [0x90 | channel, key, 90],
            [0xB0 | channel, 64, 127],
            [0x80 | channel, key, 0],
            [0xB0 | channel, 64, 0],
        ]
    timed = [[number * RATE_HZ // 10_000, *message] for number, message in enumerate(messages)]
    flags = ["--backend", backend, "--style", "dreamy", "--strength", 1, "--reverb", 0, "--midi-out", "tape"]
    with daw(server) as desk, running("play", *flags, env=server.environment) as engine:
        desk.connect(("daw:notes", "agogic:midi_in"), (output, "tape:left"))
        audio, sent = desk.take(timed, 5 * RATE_HZ)
        engine.send_signal(signal.SIGINT)
        assert engine.wait(30) == 0 and engine.stdout.read().startswith("5000 notes")
    assert level_db(audio, 0, 3) > -45 and level_db(audio, 4.9) < -90
    assert sum(status & 0xF0 == 0x80 for _, status, *_ in sent) == 5000
    assert sum(status >= 0xB0 and data == [64, 0] for _, status, *data in sent) == 5000


def test_workers_that_hang_stop_neither_the_sound_nor_the_recording(server, tmp_path):
    code = f"""
import threading
from agogic.app.api import Sound, play
from agogic.plugins.inlet.resting_pedal import RestingPedal
from agogic.plugins.note_tempo.plugin import NoteTracker
RestingPedal.process = NoteTracker.process = lambda *_: threading.Event().wait()
with play([[0.1, 0.1, 60, 90], [0.6, 2, 64, 90]], Sound(style="bold"), record={str(tmp_path / "a.wav")!r}) as session:
    session.wait(1)
"""
    result = subprocess.run([sys.executable, "-c", code], env=server.environment, capture_output=True, timeout=30)
    assert b"The pedal and presets worker does not answer" in result.stderr
    assert level_db(soundfile.read(tmp_path / "a.wav")[0], 0.7) > -50


@pytest.mark.parametrize("name", ["take.wav", "take.flac"])
def test_after_kill_9_both_recordings_open_with_all_but_their_last_second(tmp_path, name):
    piece = write_midi(tmp_path / "piece.mid", notes := performance(count=60))
    flags = ["--file", piece, "--record", tmp_path / name, "--record-midi", tmp_path / "take.mid"]
    # A server that waits for its clients would stall on this one.
    with jack_server(RATE_HZ, 2048) as server, running("play", *flags, env=server.environment) as engine:
        time.sleep(2.2)
        engine.kill()
    audio = soundfile.read(tmp_path / name)[0]
    assert len(audio) > 1.2 * RATE_HZ and difference_db(audio, render(piece)[: len(audio)]) < -80
    keys = [message.note for message in mido.MidiFile(tmp_path / "take.mid") if message.type == "note_on"]
    assert len(keys) >= 10 and sorted(keys[:10]) == sorted(notes[:10, 2])
    assert {path.name for path in tmp_path.iterdir()} == {name, "take.mid", "piece.mid"}


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux")
def test_on_a_full_disk_the_sound_goes_on_and_what_was_recorded_opens(tmp_path, piece):
    flags = ["--file", piece, "--record", tmp_path / "a.wav", "--stats", tmp_path / "stats.json"]
    with jack_server(RATE_HZ, 2048) as server, running("play", *flags, env=server.environment) as engine:
        resource.prlimit(engine.pid, resource.RLIMIT_FSIZE, (400_000, 400_000))
        assert engine.wait(30) == 2 and "disk is full" in engine.stderr.read()
    assert json.loads((tmp_path / "stats.json").read_text())["notes"] == 15
    audio = soundfile.read(tmp_path / "a.wav")[0]
    assert len(audio) > 400_000 / 6 - 100 and difference_db(audio, render(piece)[: len(audio)]) < -80


def test_a_session_that_cannot_start_leaves_an_older_recording_alone(server, tmp_path):
    for name in ("a.wav", "a.mid"):
        (tmp_path / name).write_text("old")
    flags = ["--record", tmp_path / "a.wav", "--record-midi", tmp_path / "a.mid", "--midi", "absent"]
    assert agogic("play", *flags, env=server.environment).returncode == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_midi_recording_on_a_full_disk_is_still_a_valid_file(tmp_path):
    code = """
import resource, sys
from agogic.engine.files.recording import MidiJournal
journal = MidiJournal(sys.argv[1])
resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))
for step in range(50):
    journal.append([(step, bytes([0x90, step, 64]))])
"""
    assert (
        b"could not be written"
        in subprocess.run([sys.executable, "-c", code, tmp_path / "a.mid"], capture_output=True).stderr
    )
    assert [message.note for message in mido.MidiFile(tmp_path / "a.mid") if not message.is_meta] == list(range(15))
