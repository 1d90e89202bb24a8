"""Plain commands on a real PipeWire: Debian's own, and on Debian 12 also 1.4 from its backports.

Blocks are long wherever sound is measured, so that a busy machine does not lose any.
"""

import json
import re
import signal
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from agogic import render
from agogic.engine.files.midi import MidiFile
from tests.support import debian
from tests.support.command import agogic, assert_one_line_error, interrupt, json_lines, line_with
from tests.support.daw import daw as remote_daw
from tests.support.jack_clients import client
from tests.support.keyboards import assert_only_the_lost_keyboard_is_released
from tests.support.measures import decibels, difference_db
from tests.support.pipewire import CAN_RUN, MICROPHONE, SPEAKERS, PipeWire
from tests.support.room import assert_sounds_a, next_second, write_repeated_a
from tests.support.sound import RATE_HZ, drums
from tests.support.waiting import eventually

LONG_BLOCKS = ("--block", 1024)
pytestmark = [
    pytest.mark.hosts,
    pytest.mark.usefixtures("model"),
    pytest.mark.skipif(not CAN_RUN, reason="needs PipeWire"),
]


@pytest.fixture(params=["installed", "backported"])
def server(request):
    if request.param == "backported" and debian.release() != "bookworm":
        pytest.skip("only Debian 12 has an older PipeWire than its backports")
    with PipeWire(from_backports=request.param == "backported") as started:
        assert request.param == "installed" or not started.version.startswith("0.")
        yield started


@pytest.fixture
def repeated_a(tmp_path):
    return write_repeated_a(tmp_path / "a.mid")


def keyboard(server):
    return client(server, "hardware", env=server.under_pw_jack)


def daw(server):
    return client(server, "player", f"{SPEAKERS}:playback_FL", env=server.under_pw_jack)


def defaults(environment):
    found = json_lines(agogic("devices", "--json", env=environment).stdout)
    return {each["kind"]: each["name"] for each in found if each["is_default"]}


def tempo_after(listening, time_s):
    """The first reading from then on, and its time."""
    for line in map(json.loads, listening.stdout):
        if line["event"] == "tempo" and line["time"] > time_s and line["bpm"]:
            return line["bpm"], line["time"]
    raise AssertionError(listening.stderr.read())


def test_of_two_keyboards_on_one_channel_only_the_one_that_goes_is_released(server):
    with (
        remote_daw(SimpleNamespace(environment=server.under_pw_jack, poll=lambda: None, log=str)) as desk,
        server.with_agogic("play", "--midi-out", "tape:midi", *LONG_BLOCKS) as play,
    ):
        assert_only_the_lost_keyboard_is_released(desk, play)
        interrupt(play)


def test_plain_play_takes_the_keyboard_and_sounds_in_tune_at_a_short_latency(server):
    with keyboard(server), server.recording() as so_far, server.with_agogic("play") as play:
        assert play.first_lines[-1].startswith(
            'Playing "Roland FP-30:keys" and "agogic:midi_in" on "Speakers" (PipeWire JACK, 48000 Hz, 128 frames), '
            "with 5.3 ms of latency."
        )
        assert_sounds_a(so_far)
        server.force("rate", 44100)
        line_with(play, "now runs at 44100 Hz")
        assert_sounds_a(so_far)
        assert "latency is now" not in (errors := interrupt(play)[0]) and "too long" not in errors


def test_devices_has_the_real_names_with_or_without_pw_jack(server):
    server.add_device("card", description="Scarlett 2i2: Pro")
    server.add_device("card-in", "Audio/Source/Virtual", "MONO", description="Scarlett 2i2: Pro")
    with keyboard(server):
        for environment in (server.environment, server.under_pw_jack):
            assert defaults(environment) == {"output": SPEAKERS, "input": MICROPHONE, "midi": "Roland FP-30:keys"}
    printed = agogic("devices", env=server.environment).stdout
    inputs = printed[printed.index("Audio inputs") :]
    # The copy of a card's output is not a second channel of its microphone.
    assert re.search(r"^  Scarlett 2i2: Pro\S*  \(PipeWire JACK, 1 channels", inputs, re.MULTILINE)
    assert "Monitor of Scarlett 2i2: Pro  (PipeWire JACK, 2 channels" in inputs


@pytest.mark.parametrize(
    ("flags", "variables", "has_daw", "frames"),
    [
        ("play --block 256", {}, True, 256),
        ("listen --block 512", {}, False, 512),
        ("listen", {}, False, 128),
        ("play --no-connect", {}, False, 128),
        ("play --no-connect", {}, True, 1024),
        ("play", {"PIPEWIRE_QUANTUM": "512/48000"}, False, 512),
    ],
)
def test_the_block_is_asked_for_but_not_taken_from_a_daw(server, tmp_path, flags, variables, has_daw, frames):
    command = [*flags.split(), "--seconds", 0.5, "--stats", tmp_path / "stats.json"]
    with daw(server) if has_daw else server.recording():
        result = agogic(*command, env=(server.under_pw_jack if has_daw else server.environment) | variables)
    assert f"48000 Hz, {frames} frames" in result.stderr, result.stderr
    assert json.loads((tmp_path / "stats.json").read_text())["blocks"] > 0.25 * RATE_HZ / frames
    assert ("too long to play with" in result.stderr) == (flags.startswith("play") and frames >= 512)


def test_through_changes_of_rate_it_stays_in_tune_and_its_recordings_are_right(server, repeated_a, tmp_path):
    files = ["--file", repeated_a, "--record", tmp_path / "take.wav", "--record-midi", tmp_path / "take.mid"]
    with server.recording() as so_far, server.with_agogic("play", *files, *LONG_BLOCKS) as play:
        for rate_hz in (44100, 96000, 48000):
            server.force("rate", rate_hz)
            assert "recording stays at 48000 Hz" in line_with(play, f"now runs at {rate_hz} Hz")
            assert_sounds_a(so_far)
        interrupt(play)
    take, rate_hz = soundfile.read(tmp_path / "take.wav")
    take = take[: -RATE_HZ // 2]  # It fades out.
    assert rate_hz == RATE_HZ and len(take) > 3 * RATE_HZ
    assert difference_db(take, render(repeated_a)[: len(take)]) < -80
    assert np.diff(MidiFile(tmp_path / "take.mid").score.notes().start_s) == pytest.approx(0.5, abs=0.002)


def test_a_keyboard_plays_in_tune_at_a_rate_that_is_not_the_graphs(server, tmp_path):
    flags = ["--rate", 44100, "--record", tmp_path / "take.wav", *LONG_BLOCKS]
    with keyboard(server), server.recording() as so_far, server.with_agogic("play", *flags) as play:
        assert_sounds_a(so_far)
        assert "48000 Hz converted from 44100" in interrupt(play)[0]
    assert soundfile.info(tmp_path / "take.wav").samplerate == 44100


def test_a_song_in_a_virtual_microphone_keeps_its_tempo_through_a_change_of_rate(server):
    with (
        server.sounding_into(MICROPHONE, drums(115, 90)[0]),
        server.with_agogic("listen", "--json", "--seconds", 60, "--block", 2048) as listen,
    ):
        assert listen.ready_line.startswith('Listening to "Microphone" (PipeWire JACK')
        before_bpm, time_s = tempo_after(listen, 7)
        server.force("rate", 44100)
        line_with(listen, "now runs at 44100 Hz")
        # Unfollowed, it would read 125. A lost block or two may cost a little.
        assert (before_bpm, tempo_after(listen, time_s + 10)[0]) == pytest.approx((115, 115), abs=2.5)


@pytest.mark.parametrize("channels", ["FL,FR", "MONO"])
def test_the_sink_gets_a_file_from_its_first_sample_and_a_mono_sink_the_mean(server, repeated_a, channels):
    server.add_device("Headset", channels=channels)
    expected = render(repeated_a)[:1024]
    expected = expected.mean(axis=1) if channels == "MONO" else expected[:, 0]
    with server.recording("Headset") as so_far:
        agogic(
            "play", "--file", repeated_a, "--device", "headset", "--seconds", 1, *LONG_BLOCKS, env=server.environment
        )
        eventually(lambda: abs(so_far()).max() > 0)
        next_second(so_far)
        heard = so_far()[:, 0]
    heard = heard[np.flatnonzero(heard)[0] :][:1024]
    # The recorder spreads a mono sink over two channels, and may lower it by 3 dB for that.
    assert min(difference_db(heard * gain, expected) for gain in (1, 2**0.5)) < -60


def test_a_daw_keeps_its_block_through_doctor_and_has_it_back_after_play(server):
    def daws_frames():
        print(file=program.stdin, flush=True)
        return int(program.stdout.readline())

    with daw(server) as program:
        assert "1024 frames" in agogic("doctor", env=server.environment).stdout and daws_frames() == 1024
        with server.with_agogic("play") as play:
            eventually(lambda: daws_frames() == 128)
            interrupt(play)
        eventually(lambda: daws_frames() == 1024)


def test_a_block_that_is_not_granted_is_explained_and_the_environment_sets_no_rate(server, tmp_path):
    errors = agogic("play", "--block", 4096, "--seconds", 0, env=server.environment).stderr
    assert "blocks of 2048 frames, not 4096" in errors and "agogic play --block 128" in errors
    environment = server.environment | {"PIPEWIRE_LATENCY": "1024/44100"}
    errors = agogic("play", "--seconds", 0.3, "--record", tmp_path / "a.wav", env=environment).stderr
    assert "unset PIPEWIRE_LATENCY" in errors and soundfile.info(tmp_path / "a.wav").samplerate == RATE_HZ
    assert_one_line_error(agogic("latency", "--rate", 44100, env=server.environment), "--rate 48000")


def test_two_cards_of_one_model_can_be_told_apart(server):
    for name in ("first", "second"):
        server.add_device(name, description="USB Audio")
    outputs = [
        each
        for each in json_lines(agogic("devices", "--json", env=server.environment).stdout)
        if each["kind"] == "output"
    ]
    twins = [each for each in outputs if each["name"].startswith("USB Audio")]
    assert [each["channels"] for each in twins] == [2, 2]
    with server.with_agogic("play", "--device", twins[1]["name"], *LONG_BLOCKS):
        eventually(lambda: server.links() == {("agogic", "second")})


def test_a_server_that_hangs_is_named_with_the_way_to_restart_it():
    with PipeWire() as server, server.stalled():
        assert_one_line_error(agogic("play", env=server.environment), "does not answer", "systemctl --user restart")
        checks = json_lines(agogic("doctor", "--json", env=server.environment).stdout)
    assert len(checks) == 7 and checks[0]["status"] == "fault" and checks[0]["command"].startswith("systemctl")


def test_a_change_of_quantum_is_followed_and_told(server, repeated_a):
    with server.recording() as so_far, server.with_agogic("play", "--file", repeated_a) as play:
        server.force("quantum", 2048)
        line_with(play, "The latency is now 85.3 ms, with blocks of 2048 frames.")
        remedy = line_with(play, "too long to play with").rpartition(": ")[2]
        assert_sounds_a(so_far)
        assert server.ask(*remedy.split())
        line_with(play, "The latency is now 5.3 ms")


def test_a_new_default_output_is_followed_unless_one_was_named(server, repeated_a):
    flags = ["play", "--file", repeated_a, *LONG_BLOCKS]
    with (
        server.with_agogic(*flags) as play,
        server.with_agogic(*flags, "--device", "speak", "--name", "pinned", "--volume", -60),
    ):
        server.add_device("Headphones")
        server.set_default("sink", "Headphones")
        line_with(play, 'The audio output is now "Headphones".')
        with server.recording("Headphones") as headphones, server.recording() as speakers:
            assert_sounds_a(headphones)
            assert -120 < decibels(next_second(speakers)) < -70
        server.remove_device("Headphones")
        line_with(play, 'The audio output is now "Speakers".')
        with server.recording() as speakers:
            assert_sounds_a(speakers)


def test_listen_waits_for_a_microphone_and_follows_the_default(server):
    server.remove_device(MICROPHONE)
    with server.with_agogic("listen", *LONG_BLOCKS) as listen:
        assert "There is no audio input" in listen.first_lines[0] and not server.links()
        for name in ("Headset", "Overhead"):
            server.add_device(name, "Audio/Source/Virtual", "MONO")
            server.set_default("source", name)
            line_with(listen, f'The audio input is now "{name}".')
            eventually(lambda name=name: server.links() == {(name, "agogic")})
        server.set_default("source", f"{SPEAKERS}.monitor")
        line_with(listen, 'The audio input is now "Monitor of Speakers".')


def test_it_outlives_restarts_and_comes_back_with_the_sound_and_the_recording(server, repeated_a, tmp_path):
    flags = ["--file", repeated_a, "--record", tmp_path / "take.wav", *LONG_BLOCKS]
    with server.with_agogic("play", *flags) as play:
        for sign in (signal.SIGTERM, signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGTERM):
            server.stop(sign)
            line_with(play, "PipeWire has stopped")
            server.start()
            line_with(play, "PipeWire is back")
            eventually(lambda: ("agogic", SPEAKERS) in server.links())
        with server.recording() as so_far:
            assert_sounds_a(so_far)
        server.stop()  # It must also end well with no server.
        line_with(play, "PipeWire has stopped")
        interrupt(play)
    take = soundfile.read(tmp_path / "take.wav")[0]
    assert len(take) > RATE_HZ and difference_db(take, render(repeated_a)[: len(take)]) < -80


@pytest.mark.parametrize("flags", ["--host-api JACK", "--backend portaudio --device speakers"])
def test_portaudios_way_to_its_jack_is_taken_over_since_that_would_not_follow_the_rate(server, flags):
    result = agogic("play", *flags.split(), "--seconds", 0.1, env=server.under_pw_jack)
    assert result.returncode == 0 and '"Speakers" (PipeWire JACK' in result.stderr


def test_without_its_jack_library_the_package_is_named_and_alsa_plays(server, repeated_a, tmp_path):
    """The library is looked for beside PipeWire's own, so a copy of that in an empty folder hides it."""
    folder = Path(server.under_pw_jack["LD_LIBRARY_PATH"].split(":")[0]).parents[1]
    (tmp_path / "libpipewire-0.3.so.0").write_bytes((folder / "libpipewire-0.3.so.0").read_bytes())
    environment = server.environment | {"LD_LIBRARY_PATH": f"{tmp_path}:{folder}"}
    with (
        server.recording() as so_far,
        server.with_agogic("play", "--file", repeated_a, *LONG_BLOCKS, env=environment) as play,
    ):
        assert "sudo apt install pipewire-jack" in play.first_lines[0] and "(ALSA" in play.ready_line
        assert_sounds_a(so_far)
    assert_one_line_error(agogic("play", "--backend", "jack", env=environment), "pipewire-jack")
    assert "pipewire-jack" in agogic("devices", env=environment).stderr
    audio = json_lines(agogic("doctor", "--json", "--block", 1024, env=environment).stdout)[0]
    assert (audio["status"], audio["command"]) == ("advice", "sudo apt install pipewire-jack")


def test_doctor_finds_the_sound_and_the_keyboard_and_its_remedy_works(server):
    def examined():
        result = agogic("doctor", "--json", env=server.environment)
        assert (result.returncode, result.stderr) == (0, "")
        return {check["name"]: check for check in json_lines(result.stdout)}

    server.force("quantum", 1024)
    with keyboard(server):
        checks = examined()
    assert [checks[name]["status"] for name in ("audio", "microphone", "midi", "latency")] == ["ok"] * 3 + ["advice"]
    assert "Roland" in checks["midi"]["finding"] and checks["latency"]["finding"].startswith("42.7 ms")
    assert server.ask(*checks["latency"]["command"].split())
    assert examined()["latency"]["status"] == "ok"


def test_doctor_does_not_take_the_dummy_output_for_a_sound_card():
    with PipeWire(bare=True) as bare:
        eventually(lambda: "auto_null" in bare.ask("pactl", "get-default-sink"))
        result = agogic("doctor", env=bare.environment | {"LANGUAGE": "en"})
    assert result.returncode == 2 and re.search(r"fault +audio +\"Dummy Output\"", result.stdout)
