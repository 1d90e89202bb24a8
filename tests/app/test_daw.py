"""The engine as a JACK client, beside a DAW."""

import json
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack

import numpy as np
import pytest
import soundfile

from agogic.app.api import Sound, render
from agogic.engine.hosts.cable_pace import CABLE_POLL_S
from tests.support.command import AGOGIC, WITHOUT_AUDIO_RIGHTS, agogic, assert_one_line_error, interrupt, running
from tests.support.daw import daw, studio
from tests.support.jack import CAN_RUN, jack_server
from tests.support.keyboards import assert_only_the_lost_keyboard_is_released
from tests.support.measures import difference_db, level_db
from tests.support.sound import RATE_HZ, drums

BLOCK_FRAMES, TICK, START, STOP = 512, 0xF8, 0xFA, 0xFC
pytestmark = [pytest.mark.usefixtures("model"), pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")]
SOUND_BACK = [("agogic:out_left", "tape:left"), ("agogic:out_right", "tape:right")]
NOTES_IN = ("daw:notes", "agogic:midi_in")
STRIKES = [(1001 + 3331 * step, 60 + 7 * step % 19) for step in range(10)]
PHRASE = sorted(
    [[frame, 0x90, key, 80] for frame, key in STRIKES] + [[frame + 2999, 0x80, key, 0] for frame, key in STRIKES]
)
BELOW = (0, 4, 12)
"""The notes of a chord, under its top."""
PEDALLED_NOTE = [[10, 0xB0, 64, 127], [20, 0x90, 48, 100]]


@pytest.fixture(scope="module")
def server():
    with jack_server(RATE_HZ, BLOCK_FRAMES, waits=True) as started:
        yield started


def said(engine, words):
    """Waits for a line with these words."""
    assert any(words in line for line in engine.stderr)


def test_a_take_is_the_render_at_any_buffer_size(server):
    rendered = render([(frame / RATE_HZ, 2999 / RATE_HZ, key, 80) for frame, key in STRIKES])[:RATE_HZ]
    with studio(server, "play", "--no-connect", cables=[NOTES_IN, *SOUND_BACK]) as (desk, _):
        assert {"midi_in", "out_left", "out_right", "in", "clock_out"} <= set(desk.ports("agogic"))
        assert desk.peers("agogic:out_left") == ["tape:left"]
        for block_frames in (2048, BLOCK_FRAMES):
            desk.set_block(block_frames)
            assert difference_db(desk.take(PHRASE, RATE_HZ)[0], rendered) < -90
            desk.take([[0, 0xB0, 120, 0]], RATE_HZ // 2)


def test_a_styled_take_with_chords_and_pedal_is_the_live_render_and_leaves_on_its_own_frames(server):
    chords = [
        (frame + step % 2 * 40 * below, key - below) for step, (frame, key) in enumerate(STRIKES) for below in BELOW
    ]
    played = [[frame, 0x90, key, 80] for frame, key in chords] + [[frame + 2500, 0x80, key, 0] for frame, key in chords]
    flags = ["--style", "gentle", "--strength", 1, "--auto-pedal", "--midi-out", "tape"]
    with studio(server, "play", *flags, cables=[NOTES_IN, *SOUND_BACK]) as (desk, _):
        audio, sent = desk.take([[5, 0xF0, 1, 0xF7], *sorted(played, key=lambda message: message[0])], 3 * RATE_HZ // 2)
    strikes = np.array([message for message in sent if message[1] == 0x90])
    assert strikes[:, [0, 2]].tolist() == [list(strike) for strike in chords] and strikes[:, 3].mean() < 65
    pedal = [value for _, status, _, value in sent if status == 0xB0]
    assert len(sent) == len(played) + len(pedal) and pedal[-2:] == [127, 0]
    notes = [(frame / RATE_HZ, 2500 / RATE_HZ, key, 80) for frame, key in chords]
    rendered = render(notes, Sound(style="gentle", strength=1, auto_pedal=True), live=True)
    assert difference_db(audio[:RATE_HZ], rendered[:RATE_HZ]) < -90


def test_overlapping_notes_on_one_key_leave_with_a_note_off_each(server):
    overlapping = [[10, 0x90, 60, 80], [9000, 0x90, 60, 80], [18000, 0x80, 60, 0], [18001, 0x80, 60, 0]]
    flags = ["--style", "dreamy", "--strength", 1, "--midi-out", "tape"]
    with studio(server, "play", *flags, cables=[NOTES_IN]) as (desk, _):
        sent = desk.take(overlapping, 2 * RATE_HZ, freewheel=True)[1]
    assert [message[1] for message in sent] == [0x90, 0x90, 0x80, 0x80] and sent[2][0] > 18001


def test_two_exports_with_a_style_are_the_same(server):
    with studio(server, "play", "--style", "dramatic", cables=[NOTES_IN, *SOUND_BACK]) as (desk, _):
        silenced = [*PHRASE, [2 * RATE_HZ, 0xB0, 120, 0]]
        first, second = (desk.take(silenced, 3 * RATE_HZ, freewheel=True)[0] for _ in range(2))
    notes = [(frame / RATE_HZ, 2999 / RATE_HZ, key, 80) for frame, key in STRIKES]
    assert difference_db(second, first) < -120
    assert difference_db(first[:RATE_HZ], render(notes, Sound(style="dramatic"), live=True)[:RATE_HZ]) < -90


def test_only_an_export_plays_a_repeated_run_of_messages_once(server):
    on, off, other, softer = [0x90, 60, 80], [0x80, 60, 0], [0x91, 60, 80], [0x90, 60, 79]
    down, up = [0xB0, 64, 127], [0xB0, 64, 0]
    # The messages of a frame, as they are sent and as they are meant.
    frames = [
        ([on, on], [on]),
        ([on], [on]),
        ([off, on] * 2, [off, on]),
        ([on, on, off] * 2, [on, on, off]),
        ([softer, *[down, on] * 2, other, other], [softer, down, on, other]),  # From three tracks.
        *[(kept, kept) for kept in ([off, on], [on, off, on], [on, other], [on, softer], [up, down, up])],
    ]
    sent, meant = ([[at, *each] for at, both in enumerate(frames) for each in both[side]] for side in (0, 1))
    with studio(server, "play", "--midi-out", "tape", cables=[NOTES_IN]) as (desk, _):
        assert desk.take(sent, BLOCK_FRAMES, freewheel=True)[1] == meant
        assert desk.take(sent, BLOCK_FRAMES)[1] == sent


@pytest.mark.parametrize(("command", "backend"), [("listen", "jack"), ("play", "portaudio")])
def test_a_name_goes_to_the_ports_and_cannot_be_taken_twice(server, command, backend):
    name = "é" * 30  # As long as may be.
    flags = [command, "--backend", backend, "--name", name]
    with studio(server, *flags, cables=[("daw:notes", f"{name}:midi_in")]) as (desk, _):
        assert desk.peers("daw:notes") == [f"{name}:midi_in"] and desk.ports("agogic") == []
        assert_one_line_error(agogic(*flags, "--seconds", 0, env=server.environment), name, "taken")


@pytest.mark.parametrize("command", ["play", "listen"])
@pytest.mark.parametrize(
    ("name", "cause"), [("", "empty"), (" ", "empty"), ("é" * 31, "too long"), ("a:b", "colon"), ("a\nb", "printed")]
)
def test_a_bad_name_is_refused_with_its_cause(agogic_here, command, name, cause):
    assert_one_line_error(agogic_here(command, "--name", name), "--name", cause)


def test_the_latency_of_the_outputs_is_passed_on_to_the_midi_input(server):
    with studio(server, "play", cables=[]):
        lines = subprocess.check_output(["jack_lsp", "-l", "agogic:"], env=server.environment, text=True).splitlines()
    playback = {lines[at]: lines[at + 1].split()[5] for at in range(0, len(lines), 3)}
    assert playback["agogic:midi_in"] == playback["agogic:out_left"] != "0" == playback["agogic:in"]


@pytest.mark.parametrize("backend", ["jack", "portaudio"])
def test_a_keyboard_that_goes_with_the_pedal_down_is_released_and_taken_back(server, backend):
    client = "agogic:out_left" if backend == "jack" else "PortAudio:out_0"
    flags = ["--backend", backend, "--midi", "daw:notes", "--reverb", 0]
    with studio(server, "play", *flags, cables=[(client, "tape:left")]) as (desk, engine):
        assert level_db(desk.take(PEDALLED_NOTE, RATE_HZ // 2)[0], 0.4) > -45
        desk.unplug()
        said(engine, '"daw:notes" has disappeared')
        assert level_db(desk.take([], RATE_HZ)[0], 0.9) < -80
        desk.plug_in()
        said(engine, '"daw:notes" is back')
        assert level_db(desk.take([[9000, 0x90, 60, 100]], RATE_HZ // 2)[0], 0.4) > -45


def test_of_the_cables_that_a_user_made_only_those_to_hardware_are_restored(server):
    with studio(server, "listen", "--no-connect", "--seconds", 30, cables=[NOTES_IN]) as (desk, engine):

        def replace_with_hardware():
            time.sleep(3 * CABLE_POLL_S)  # For the engine to see the cable.
            desk.unplug()
            said(engine, '"daw:notes" has disappeared')
            desk.plug_in(True)

        replace_with_hardware()
        time.sleep(2 * CABLE_POLL_S)  # For it to connect, if it were going to.
        assert desk.peers("agogic:midi_in") == []
        desk.connect(NOTES_IN)
        replace_with_hardware()
        said(engine, '"daw:notes" is back')


def test_of_two_keyboards_on_one_channel_only_the_one_that_goes_is_released(server):
    with daw(server) as desk, running("play", "--midi-out", "tape:midi", env=server.environment) as engine:
        assert_only_the_lost_keyboard_is_released(desk, engine)
        interrupt(engine)


def test_a_cable_that_is_pulled_on_purpose_releases_its_notes_and_stays_out(server):
    with studio(server, "play", "--midi", "daw", "--reverb", 0, cables=SOUND_BACK) as (desk, _):
        desk.take(PEDALLED_NOTE, RATE_HZ // 2)
        desk.disconnect(*NOTES_IN)
        assert level_db(desk.take([], 2 * RATE_HZ)[0], 1.9) < -80 and desk.peers("agogic:midi_in") == []


def test_another_instrument_is_released_at_the_end_though_the_piano_has_died_away(server):
    flags = ["--midi-out", "tape", "--reverb", 0, "--transpose", 24]  # Which takes this key off the keyboard.
    with studio(server, "play", *flags, cables=[NOTES_IN]) as (desk, engine):
        desk.take([[0, 0x92, 120, 90]], RATE_HZ // 10)
        threading.Timer(0.3, engine.send_signal, [signal.SIGINT]).start()
        sent = [message[1:] for message in desk.take([], 5 * RATE_HZ // 2)[1]]
        assert [0x82, 120, 0] in sent and [0xB2, 64, 0] in sent and engine.wait(20) == 0


def test_portaudio_has_a_virtual_input_and_output(server):
    with studio(server, "play", "--backend", "portaudio", "--midi-out", "tape", cables=[NOTES_IN]) as (desk, _):
        sent = desk.take(PHRASE, 2 * RATE_HZ)[1]
    assert [message[1:] for message in sent] == [message[1:] for message in PHRASE]


def test_the_clock_starts_on_a_downbeat_keeps_to_the_drums_and_stops(server):
    audio, beats_s = drums(126, 12, beats_per_bar=4)
    flags = ["--clock", "--midi-out", "tape", "--no-connect"]
    with studio(server, "listen", *flags, cables=[("daw:sound", "agogic:in")]) as (desk, _):
        frames, kinds = np.array(desk.take([], 17 * RATE_HZ, audio, freewheel=True)[1]).T
    assert kinds[kinds != TICK].tolist() == [START, STOP] and kinds[-1] == STOP
    ticks_s = frames[(kinds == TICK) & (np.cumsum(kinds == START) > 0) & (frames < beats_s[-1] * RATE_HZ)] / RATE_HZ
    first = abs(beats_s - ticks_s[0]).argmin()
    assert first % 4 == 0 and len(ticks_s) > 24 * 12
    assert abs(ticks_s[::24] - beats_s[first:][: len(ticks_s[::24])]).max() < 0.015
    assert np.ptp(np.diff(ticks_s)) < 0.001


def test_latency_finds_an_inserted_delay(server):
    with daw(server) as desk:
        desk.add_delay(777)
        result = agogic("latency", "--device", "loop", "--json", env=server.environment)
    # A loop in JACK's graph takes one period by itself.
    assert json.loads(result.stdout)["round_trip_frames"] == 777 + BLOCK_FRAMES, result.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="the limits are Linux's")
def test_a_user_who_may_lock_little_memory_can_play(server):
    command = [*WITHOUT_AUDIO_RIGHTS, AGOGIC, "play", "--seconds", "0.2"]
    result = subprocess.run(command, env=server.environment, capture_output=True, text=True, timeout=60)
    assert result.returncode == 0 and "Ready" in result.stderr, result.stderr


def test_a_time_limit_ends_a_session_whose_server_has_stalled():
    with jack_server(RATE_HZ, BLOCK_FRAMES) as server, running("play", "--seconds", 2, env=server.environment) as play:
        server.send_signal(signal.SIGSTOP)
        try:
            assert play.wait(30) == 0 and "has stalled" in play.stderr.read()
        finally:
            server.kill(), server.wait()


def test_a_server_that_is_killed_is_waited_for_and_the_recording_goes_on(tmp_path):
    with ExitStack() as stack:
        with jack_server(RATE_HZ, BLOCK_FRAMES, waits=True) as first, daw(first) as desk:
            flags = ["--record", tmp_path / "a.wav", "--reverb", 0]
            engine = stack.enter_context(running("play", *flags, env=first.environment))
            desk.connect(NOTES_IN, *SOUND_BACK)
            desk.take(PEDALLED_NOTE, RATE_HZ // 2)
            first.send_signal(signal.SIGSTOP)
            said(engine, "The JACK server has stalled")
            first.kill(), first.wait()
        said(engine, "The JACK server has stopped")
        with jack_server(RATE_HZ, 2 * BLOCK_FRAMES, waits=True) as second, daw(second) as desk:
            said(engine, "The JACK server is back")
            audio = desk.take([[3 * RATE_HZ // 2, 0x90, 72, 100]], 2 * RATE_HZ)[0]
            assert level_db(audio, 1.4) < -80 and level_db(audio, 1.6) > -45
            assert set(desk.peers("agogic:out_left")) == {"tape:left", "system:playback_1"}
            engine.send_signal(signal.SIGINT)
            assert engine.wait(20) == 0 and "2 notes" in engine.stdout.read()
    loud = np.flatnonzero(abs(soundfile.read(tmp_path / "a.wav")[0][:, 0]) > 0.01)
    assert loud[-1] - loud[0] > 2 * RATE_HZ
