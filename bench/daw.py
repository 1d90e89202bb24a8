"""The engine beside a DAW on a JACK dummy server: timing of notes and clock, `latency`, and lost devices."""

import json
import time
from contextlib import ExitStack

import numpy as np

from agogic import Sound, render
from agogic.engine.arrays import Integers
from agogic.engine.events import ALL_SOUND_OFF, CONTROL, NOTE_OFF, NOTE_ON
from agogic.engine.music.notes import Notes
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, Server
from bench.common.targets import Targets
from tests.support.command import agogic, running
from tests.support.daw import daw, studio
from tests.support.drummer import drummed, steady
from tests.support.jack import jack_server
from tests.support.measures import difference_db
from tests.support.sound import RATE_HZ

NOTES, DRUMMING_S = Size(full=100, quick=4), Size(full=20, quick=10)
CLOCK_BPMS = Size(full=[72, 118, 165], quick=[118])
LOOP_DELAYS_FRAMES = Size(full=[0, 333, 20001], quick=[333])
FIRST_STRIKE_FRAME, SPACING_FRAMES, TICK, START = 4001, 9601, 0xF8, 0xFA
DRY = ["--corpus", "model", "--reverb", 0, "--resonance", 0]


def note_delays(server: Server, flags: list[str], output: str, strikes: Integers) -> Integers:
    """In frames, from each note-on to the first sample that is not silent."""
    note = [(0, NOTE_ON, 72, 100), (999, NOTE_OFF, 72, 0), (2000, CONTROL, ALL_SOUND_OFF, 0)]
    messages = [(at + later, *message) for at in strikes for later, *message in note]
    cables = [("daw:notes", "agogic:midi_in"), (output, "tape:left")]
    with studio(server, "play", *DRY, *flags, cables=cables) as (desk, _):
        audio = desk.take(messages, strikes[-1] + SPACING_FRAMES)[0][:, 0]
    return np.array([np.argmax(audio[at - 500 : at + 3000] != 0) - 500 for at in strikes])


def take_against_render_db(server: Server, strikes: Integers) -> float:
    keys, held_frames, velocity = 40 + 7 * np.arange(len(strikes)) % 45, 5003, 80
    messages = sorted(
        row
        for at, key in zip(strikes, keys, strict=True)
        for row in ([at, NOTE_ON, key, velocity], [at + held_frames, NOTE_OFF, key, 0])
    )
    notes = Notes.of(strikes / RATE_HZ, held_frames / RATE_HZ, keys, velocity)
    rendered = render(notes.rows(), Sound(corpus="model"))
    cables = [("daw:notes", "agogic:midi_in"), ("agogic:out_left", "tape:left"), ("agogic:out_right", "tape:right")]
    with studio(server, "play", "--corpus", "model", cables=cables) as (desk, _):
        return difference_db(desk.take(messages, len(rendered))[0], rendered)


def clock_errors_ms(server: Server, bpm: float, kit: int, seconds: float) -> tuple[float, float, float]:
    """The worst of: an interval against the true one, a tick against a straight line, and a beat against the drums."""
    beats_s = steady(bpm, seconds)
    cables = [("daw:sound", "agogic:in"), ("agogic:clock_out", "tape:midi")]
    with studio(server, "listen", "--clock", "--no-connect", cables=cables) as (desk, _):
        frames, kinds = np.array(desk.take([], 0, drummed(beats_s, "KSkS", rate_hz=RATE_HZ, kit=kit))[1]).T
    ticks_s = frames[(kinds == TICK) & (np.cumsum(kinds == START) > 0) & (frames < beats_s[-1] * RATE_HZ)] / RATE_HZ
    numbers = np.arange(len(ticks_s))
    errors_s = [
        np.diff(ticks_s) - 60 / bpm / 24,
        ticks_s - np.polyval(np.polyfit(numbers, ticks_s, 1), numbers),
        abs(ticks_s[::24, None] - beats_s).min(axis=1),
    ]
    interval_ms, tick_ms, beat_ms = (1000 * float(abs(each).max()) for each in errors_s)
    return interval_ms, tick_ms, beat_ms


def latency_error_frames(server: Server, block_frames: int, delay_frames: int) -> int:
    """A loop in JACK's graph takes one period by itself."""
    with daw(server) as desk:
        desk.add_delay(delay_frames)
        found = json.loads(agogic("latency", "--device", "loop", "--json", env=server.environment).stdout)
    return found["round_trip_frames"] - delay_frames - block_frames


def seconds_to_notice(block_frames: int) -> dict[str, float]:
    found: dict[str, float] = {}

    def wait_for(name: str, words: str) -> None:
        started = time.monotonic()
        next(line for line in engine.stderr if words in line)
        found[name] = time.monotonic() - started

    with ExitStack() as stack:
        with jack_server(RATE_HZ, block_frames, waits=True) as first, daw(first) as desk:
            engine = stack.enter_context(running("play", *DRY, "--midi", "daw", env=first.environment))
            desk.unplug()
            wait_for("Keyboard gone", "disappeared")
            desk.plug_in()
            wait_for("Keyboard back", "is back")
            first.kill()
            first.wait()
            wait_for("Server killed", "has stopped")
        with jack_server(RATE_HZ, block_frames, waits=True):
            wait_for("Server back", "is back")
    return found


def measure(run: Run) -> Targets:
    block_frames, strikes = run.size(BLOCK_FRAMES), FIRST_STRIKE_FRAME + SPACING_FRAMES * np.arange(run.size(NOTES))
    with jack_server(RATE_HZ, block_frames, waits=True) as server:
        portaudio, on_periods = ["--backend", "portaudio"], strikes // block_frames * block_frames
        delays = {
            "JACK": note_delays(server, [], "agogic:out_left", strikes),
            "JACK, styled": note_delays(server, ["--style", "singing"], "agogic:out_left", strikes),
            "PortAudio, sent as a period begins": note_delays(server, portaudio, "PortAudio:out_0", on_periods),
            "PortAudio, sent anywhere in it": note_delays(server, portaudio, "PortAudio:out_0", strikes),
        }
        difference = take_against_render_db(server, strikes // 3)
        clocks = {
            bpm: clock_errors_ms(server, bpm, kit, run.size(DRUMMING_S)) for kit, bpm in enumerate(run.size(CLOCK_BPMS))
        }
        misses = [latency_error_frames(server, block_frames, frames) for frames in run.size(LOOP_DELAYS_FRAMES)]
    in_ms = {name: 1000 * frames / RATE_HZ for name, frames in delays.items()}
    rows = [
        (name, np.median(ms), ms.std(), np.ptp(np.percentile(ms, [5, 95])), np.ptp(ms)) for name, ms in in_ms.items()
    ]
    table("From note to sound, ms", ["", "Median", "Deviation", "Middle 90 %", "Range"], rows)
    table("Against the render", ["dB"], [(difference,)])
    table("Clock, worst in ms", ["BPM", "Interval", "Tick from a line", "Beat"], [(k, *v) for k, v in clocks.items()])
    table("Errors of `latency`", ["Frames"], [(misses,)])
    noticed = seconds_to_notice(block_frames)
    table("Seconds until it is reported", [*noticed], [[*noticed.values()]])
    return {
        "JACK notes have no jitter": all(np.ptp(delays[name]) == 0 for name in ("JACK", "JACK, styled")),
        "a take is the render to -90 dB": difference < -90,
        "PortAudio's deviation is under 1 ms": all(deviation < 1 for _, _, deviation, *_ in rows),
        "ticks jitter by under 1 ms, and beats are within 15": all(a < 1 and c < 15 for a, _, c in clocks.values()),
        "`latency` is within a frame": max(map(abs, misses)) <= 1,
        "a loss is reported within 2 s": max(noticed.values()) < 2,
    }
