"""What a sink of a private PipeWire gets from `agogic play` and from FluidSynth, before and after a change of rate."""

import json
import re
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from agogic.offline.corpora.library import load_corpus
from bench.common.pianist import SOUND_FONT
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, RATE_HZ
from bench.common.targets import Targets
from tests.support.command import interrupt
from tests.support.measures import cents, peak_hz
from tests.support.pipewire import SPEAKERS, PipeWire
from tests.support.room import next_second, silences, write_repeated_a
from tests.support.waiting import eventually

SECONDS = Size(full=40, quick=0)
OTHER_RATE_HZ, PITCHES = 44100, Size(full=5, quick=1)
WAYS: dict[str, list[Any]] = {
    "Agogic": [],
    "Agogic, converting all the time": ["--rate", 96000],
    "Agogic through ALSA": ["--backend", "portaudio"],
}


class Heard(NamedTuple):
    gaps: int
    """Before the change of rate."""
    shift_cents: float


def listen_through_a_change(run: Run, server: Any, so_far: Callable[[], Any]) -> Heard:
    def pitch_hz() -> float:
        return float(np.median([peak_hz(next_second(so_far), near_hz=440) for _ in range(run.size(PITCHES))]))

    eventually(lambda: abs(so_far()).max() > 1e-3)
    start, before_hz = len(so_far()), pitch_hz()
    time.sleep(run.size(SECONDS))
    gaps = silences(so_far()[start:], shortest_s=0.001)
    server.force("rate", OTHER_RATE_HZ)
    return Heard(gaps, cents(pitch_hz(), before_hz))


def agogic_turn(run: Run, piece: Path, flags: list[Any]) -> tuple[Heard, str, int, float]:
    stats = piece.with_name("stats.json")
    command = ["play", "--file", piece, "--corpus", "model", "--block", run.size(BLOCK_FRAMES), "--stats", stats]
    with (
        PipeWire(is_real_time=True) as server,
        server.recording() as so_far,
        server.with_agogic(*command, *flags) as play,
    ):
        heard = listen_through_a_change(run, server, so_far)
        interrupt(play)
    totals = json.loads(stats.read_text("utf-8"))
    return heard, re.findall(r"([\d.]+) ms of latency", play.ready_line)[0], totals["xruns"], totals["load_p50"]


def fluidsynth_turn(run: Run, piece: Path) -> Heard:
    command = ["fluidsynth", "-a", "jack", "-n", "-i", "-q", "-g", "1", "-r", str(RATE_HZ), SOUND_FONT, str(piece)]
    with PipeWire(is_real_time=True) as server, server.recording() as so_far:
        environment = server.under_pw_jack | {"PIPEWIRE_LATENCY": f"{run.size(BLOCK_FRAMES)}/{RATE_HZ}"}
        with subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as peer:
            try:
                eventually(lambda: server.ask("pw-link", "fluidsynth:left", f"{SPEAKERS}:playback_FL") is not None)
                return listen_through_a_change(run, server, so_far)
            finally:
                peer.kill()


def measure(run: Run) -> Targets:
    load_corpus("model")
    with tempfile.TemporaryDirectory() as folder:
        piece = Path(folder, "a.mid")
        write_repeated_a(piece)
        ours = {way: agogic_turn(run, piece, flags) for way, flags in WAYS.items()}
        peer = fluidsynth_turn(run, piece)
    rows: list[tuple[object, ...]] = [
        (way, latency_ms, heard.gaps, dropouts, f"{load:.1%}", heard.shift_cents)
        for way, (heard, latency_ms, dropouts, load) in ours.items()
    ]
    rows.append(("FluidSynth", "", peer.gaps, "", "", peer.shift_cents))
    header = ["", "stated latency, ms", "gaps at the sink", "dropouts counted", "median load", "shift, cents"]
    table(f"At {run.size(BLOCK_FRAMES)} frames, from {RATE_HZ} Hz to {OTHER_RATE_HZ} Hz", header, rows)
    return {
        "a change of rate moves the pitch by under a cent": all(abs(each[0].shift_cents) < 1 for each in ours.values())
    }
