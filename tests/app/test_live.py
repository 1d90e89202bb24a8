"""Against a real JACK server. Its blocks are long, so that a busy test machine does not lose any."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import soundfile

from agogic.app.api import render
from agogic.engine.files.midi import MidiFile
from tests.support.command import agogic, assert_one_line_error, json_lines, running
from tests.support.imports import SLOW_TO_IMPORT, loaded_after
from tests.support.jack import CAN_RUN, jack_server
from tests.support.jack_clients import KEYBOARD, client, press_keys
from tests.support.measures import cents, difference_db, level_db, peak_hz, stretch_of
from tests.support.scores import note
from tests.support.sound import RATE_HZ, key_hz

BLOCK_FRAMES = 1024
pytestmark = [pytest.mark.usefixtures("model"), pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")]


@pytest.fixture(scope="module")
def server():
    with jack_server(RATE_HZ, BLOCK_FRAMES) as started:
        yield started


def play_keys(server, path, keys, *flags):
    """The recording of these keys played half a second apart, and when each came, which a busy machine may put off."""
    files = ["--record", path, "--record-midi", path.with_suffix(".mid")]
    with (
        client(server, "keyboard") as keyboard,
        running("play", "--midi", KEYBOARD, *files, *flags, env=server.environment) as play,
    ):
        assert KEYBOARD in play.ready_line
        events = [event for step, key in enumerate(keys) for event in note(0.2 + step / 2, 0.35, key, 80)]
        press_keys(keyboard, [*events, (len(keys) / 2 + 0.6, 0xB0, 1, 0)])
        play.send_signal(signal.SIGINT)
        assert play.wait(20) == 0 and f"{len(keys)} notes" in play.stdout.read()
    return soundfile.read(path)[0], MidiFile(path.with_suffix(".mid")).score.notes().start_s


def test_a_keyboard_plays_the_right_pitches_in_the_chosen_style(server, tmp_path):
    keys, levels_db = [60, 67, 76], {}
    for style in ("gentle", "bold"):
        audio, starts_s = play_keys(server, tmp_path / f"{style}.wav", keys, "--style", style, "--strength", 1)
        for start_s, key in zip(starts_s, keys, strict=True):
            heard_hz = peak_hz(stretch_of(audio, start_s + 0.02, start_s + 0.27), near_hz=key_hz(key))
            assert abs(cents(heard_hz, key_hz(key))) < 10
        levels_db[style] = np.mean([level_db(audio, start_s, 0.1) for start_s in starts_s])
    assert levels_db["bold"] > levels_db["gentle"] + 4


def test_the_style_changes_in_mid_phrase_and_the_styled_notes_are_recorded(server, tmp_path):
    result = run_python(server, f"""
from agogic.app.api import Sound, play
notes = [(step / 8, 0.3, 60 + step % 5, 64) for step in range(40)]
with play(notes, Sound(style="gentle", strength=1), record_midi={str(tmp_path / "a.mid")!r}) as session:
    session.wait(1.5)
    session.set_style("bold")
    print(list(session.watch(3.5))[-1].style)
""")  # fmt: skip
    notes = MidiFile(tmp_path / "a.mid").score.notes()
    assert result.stdout == "bold\n" and np.isfinite(notes.duration_s).all(), result.stderr
    assert notes.velocity[notes.start_s > 2.2].mean() > notes.velocity[notes.start_s < 1.5].mean() + 20


def test_listen_reads_a_live_input_allows_for_latency_and_takes_taps(server):
    import termios

    keys, terminal = os.openpty()
    flags = ["--device", "PortAudio", "--json", "--seconds", 10, "--latency", 0.1]
    with (
        client(server, "drummer", 132),
        running("listen", *flags, env=server.environment, terminal=terminal) as process,
    ):
        lines = []
        while not (lines and lines[-1].get("bpm")):
            lines.append(json.loads(process.stdout.readline()))
        for _ in range(3):
            os.write(keys, b" ")
            time.sleep(0.85)
        lines += json_lines(process.stdout.read())
        assert process.wait() == 0 and '"PortAudio"' in process.ready_line
    assert termios.tcgetattr(terminal)[3] & termios.ECHO
    os.close(keys), os.close(terminal)
    bpms = [line["bpm"] for line in lines if line.get("bpm")]
    # Only the octave. A busy server loses blocks of the drums, so precision is tested on arrays.
    assert (bpms[0], bpms[-1]) == pytest.approx((132, 66), rel=0.1)
    assert np.median([line["at"] - line["time"] for line in lines if line["event"] == "onset"]) > 0.12
    assert np.median([line["at"] - line["time"] for line in lines if line["event"] == "beat"]) < 0


@pytest.mark.parametrize(("backend", "block_frames"), [("auto", BLOCK_FRAMES), ("portaudio", 128)])
def test_a_file_played_live_is_its_render(server, tmp_path, piece, backend, block_frames):
    files = ["--backend", backend, "--record", tmp_path / "a.wav", "--stats", tmp_path / "stats.json"]
    assert agogic("play", "--file", piece, *files, env=server.environment).returncode == 0
    live, offline = soundfile.read(tmp_path / "a.wav")[0], render(piece)
    assert difference_db(live[: 5 * RATE_HZ // 2], offline[: 5 * RATE_HZ // 2]) < -90
    stats = json.loads((tmp_path / "stats.json").read_text())
    assert (stats["notes"], stats["dropped"], stats["blocks"] * block_frames) == (15, 0, len(live))
    assert 0 < stats["load_p50"] <= stats["load_p99"] <= stats["load_max"] and stats["xruns"] >= 0


def test_stopping_in_mid_note_fades_out(server, tmp_path, piece):
    agogic("play", "--file", piece, "--seconds", 0.5, "--record", tmp_path / "a.wav", env=server.environment)
    audio = soundfile.read(tmp_path / "a.wav")[0]
    assert len(audio) < 2 * RATE_HZ and level_db(audio[-240:], 0, 0.005) < level_db(audio, 0.4) - 30


def run_python(server, code):
    return subprocess.run(
        [sys.executable, "-c", code], env=server.environment, capture_output=True, text=True, timeout=60
    )


def test_the_callback_runs_while_python_holds_the_gil(server):
    result = run_python(server, """
import ctypes
from agogic.app.api import play
with play([[0, 5, 60, 90]]) as session:
    session.wait(0.1)
    before = session.stats().blocks
    ctypes.PyDLL(None).usleep(1_000_000)
    print(session.stats().blocks - before)
""")  # fmt: skip
    assert int(result.stdout) * BLOCK_FRAMES > RATE_HZ / 2, result.stderr


def test_a_failed_worker_is_named_and_the_sound_goes_on(server, tmp_path):
    result = run_python(server, f"""
from agogic.app.api import play
from agogic.plugins.note_tempo.plugin import NoteTracker
NoteTracker.process = lambda *_: 1 / 0
with play([[0.5, 2, 60, 90]], record={str(tmp_path / "a.wav")!r}) as session:
    session.wait(1)
""")  # fmt: skip
    assert "note tempo worker stopped: division by zero" in result.stderr
    assert level_db(soundfile.read(tmp_path / "a.wav")[0], 0.7) > -50


def test_a_script_that_never_closes_its_session_keeps_its_recording(server, tmp_path):
    path = tmp_path / "a.wav"
    result = run_python(
        server, f"from agogic.app.api import play; play([(0, 1, 60, 90)], record={str(path)!r}).wait(0.5)"
    )
    assert (result.returncode, result.stderr) == (0, "") and level_db(soundfile.read(path)[0], 0.1) > -40


def test_devices_lists_the_server_and_the_keyboard(server):
    with client(server, "keyboard"):
        devices = json_lines(agogic("devices", "--json", env=server.environment).stdout)
    defaults = {(device["kind"], device["name"]) for device in devices if device["is_default"]}
    assert defaults == {("output", "system"), ("input", "system")}
    assert f"{KEYBOARD}:keys" in [device["name"] for device in devices if device["kind"] == "midi"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("play --device Focusrite", ['"Focusrite"', '"system"', "--device"]),
        ("play --midi Roland", ['"Roland"', "--midi"]),
        ("play --midi Roland --backend portaudio", ['"Roland"', "--midi"]),
        ("play --midi-out Moog", ['"Moog"', "--midi-out"]),
        ("play --channels 2,3", ["channels 1 to 2"]),
        ("play --host-api ASIO", ['"ASIO"', "JACK"]),
        ("listen --rate 22050", ["22050", "--rate 48000"]),
    ],
)
def test_a_missing_device_gets_one_line(server, arguments, words):
    assert_one_line_error(agogic(*arguments.split(), env=server.environment), *words)


def test_live_commands_load_nothing_slow(model):
    lines = [["play", "--style", "singing", "--seconds", "0.5"], ["listen", "--seconds", "0.5"]]
    code = f"from agogic.app.cli.main import run\nfor words in {lines!r}: assert run(words) == 0"
    with jack_server(block_frames=1024) as server:
        assert not loaded_after(code, env=server.environment) & SLOW_TO_IMPORT
