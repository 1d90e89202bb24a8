"""The CPU that the whole `agogic play` process takes, beside the whole `fluidsynth` process.

The ways to play take turns on one server. In each turn, one client sends the same notes to Agogic and to FluidSynth.
The figures are only reported. The targets say whether both programs really played.
"""

import json
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agogic import Stats
from agogic.offline.corpora.library import default_corpus
from bench.common.pianist import PIANIST, LiveFluidSynth, Pianist, pianist_and_fluidsynth
from bench.common.processes import AS_ON_A_TERMINAL, cpu_s
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, RATE_HZ, Server
from bench.common.targets import Targets
from tests.support.command import running
from tests.support.jack import jack_server

SECONDS = Size(full=60, quick=2)
PAUSE_S = Size(full=5.0, quick=0.2)
"""Before the notes, for start-up to end; and after them, for the last to arrive."""
ESCAPE = "\x1b["


class Way(NamedTuple):
    name: str
    flags: tuple[str, ...] = ()
    has_view: bool = False


WAYS = (
    Way("`agogic play`"),
    Way("`agogic play --style singing`", ("--style", "singing")),
    Way("`agogic play`, drawing its terminal view", has_view=True),
)


class Turn(NamedTuple):
    our_share: float
    their_share: float
    """These two are of one core."""
    notes_sent: int
    stats: Stats
    their_voices: int
    """Half-way through."""
    has_drawn: bool


def take_turn(run: Run, server: Server, pianist: Pianist, peer: LiveFluidSynth, way: Way) -> Turn:
    seconds, environment = run.size(SECONDS), server.environment | (AS_ON_A_TERMINAL if way.has_view else {})
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as reader:
        stats_path = Path(folder, "stats.json")
        with running("play", "--midi", PIANIST, "--stats", stats_path, *way.flags, env=environment) as engine:
            printed = reader.submit(engine.stderr.read)  # A full pipe would stop the view.
            time.sleep(run.size(PAUSE_S))

            def clocks_s() -> list[float]:
                return [cpu_s(engine.pid), cpu_s(peer.pid), time.monotonic()]

            before_s = clocks_s()
            pianist.start(seconds)
            time.sleep(seconds / 2)
            their_voices, notes_sent = peer.voices(), pianist.notes_struck()
            ours_s, theirs_s, elapsed_s = np.subtract(clocks_s(), before_s)
            time.sleep(run.size(PAUSE_S))
            engine.send_signal(signal.SIGINT)
            assert engine.wait(60) == 0, printed.result()
            has_drawn = ESCAPE in printed.result()
        stats = Stats(**json.loads(stats_path.read_text()))
    return Turn(ours_s / elapsed_s, theirs_s / elapsed_s, notes_sent, stats, their_voices, has_drawn)


def measure(run: Run) -> Targets:
    block_frames = run.size(BLOCK_FRAMES)
    with jack_server(RATE_HZ, block_frames) as server, pianist_and_fluidsynth(server, run.performance) as clients:
        turns = {way: take_turn(run, server, *clients, way) for way in WAYS}
    rows: list[tuple[object, ...]] = []
    for way, turn in turns.items():
        rows.append((way.name, f"{turn.our_share:.1%}", f"{turn.our_share / turn.their_share:.1f}", turn.notes_sent))
        print(f"{way.name} took in {turn.stats.notes} notes, and the server reported {turn.stats.xruns} dropouts")
        rows.append(("FluidSynth, at the same time", f"{turn.their_share:.1%}", "1.0", turn.notes_sent))
    title = f"Whole processes, for {run.size(SECONDS)} s at {block_frames} frames, with Agogic on {default_corpus()}"
    table(title, ["", "Share of one core", "Over FluidSynth", "Notes sent"], rows)
    return {
        "Agogic took in every note": all(0 < turn.notes_sent == turn.stats.notes for turn in turns.values()),
        "FluidSynth was sounding": all(turn.their_voices > 0 for turn in turns.values()),
        "the view was drawn only in its own turn": all(turn.has_drawn == way.has_view for way, turn in turns.items()),
    }
