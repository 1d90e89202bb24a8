"""The whole `agogic play` process beside the whole `fluidsynth` process: CPU, wake-ups and memory.

In each turn both stand idle on one server, and then one client sends the same notes to both.
"""

import json
import os
import pty
import signal
import subprocess
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agogic import Stats
from agogic.offline.corpora.library import default_corpus
from bench.common.pianist import PIANIST, pianist_and_fluidsynth
from bench.common.processes import AS_ON_A_TERMINAL, cpu_s, wake_ups
from bench.common.report import table
from bench.common.run import ETUDE, PERFORMANCE, Run, Size
from bench.common.servers import BLOCK_FRAMES, RATE_HZ
from bench.common.targets import Targets
from tests.support.command import AGOGIC, controlled_by
from tests.support.jack import jack_server
from tests.support.memory import memory_mb
from tests.support.waiting import eventually

SECONDS, IDLE_S = Size(full=60, quick=2), Size(full=15.0, quick=0.2)
PAUSE_S = Size(full=4.0, quick=0.2)
"""Before the measuring, for start-up to end; and after it, for the last notes to arrive."""
PIECES = {"Étude": ETUDE, "Finale": PERFORMANCE}


class Cost(NamedTuple):
    share: float
    """Of one core."""
    wake_ups_hz: float
    anonymous_mb: float
    private_mb: float


class Turn(NamedTuple):
    idle: list[Cost]
    playing: list[Cost]
    """Each has Agogic's, FluidSynth's and the sender's."""
    notes_sent: int
    stats: Stats
    their_voices: int
    """Half-way through."""
    drawn: str


def costs_during(action: Callable[[], None], pids: list[int]) -> list[Cost]:
    before, started_s = [(cpu_s(pid), wake_ups(pid)) for pid in pids], time.monotonic()
    action()
    rates = np.subtract([(cpu_s(pid), wake_ups(pid)) for pid in pids], before) / (time.monotonic() - started_s)
    return [Cost(share, hz, *memory_mb(pid).values()) for (share, hz), pid in zip(rates, pids, strict=True)]


@contextmanager
def in_a_terminal(arguments: list[str], environment: dict[str, str], drawn: bytearray) -> Iterator[int]:
    """Yields the command's process number once it is ready."""
    screen, terminal = pty.openpty()

    def read() -> None:
        with suppress(OSError):  # The command has ended.
            while text := os.read(screen, 1 << 16):
                drawn.extend(text)

    streams = {"stdout": terminal, "stderr": terminal, **controlled_by(terminal)}
    with subprocess.Popen([AGOGIC, *arguments], env=environment | AS_ON_A_TERMINAL, **streams) as process:
        os.close(terminal)
        (reader := threading.Thread(target=read)).start()
        try:
            eventually(lambda: b"Ready" in drawn)
            yield process.pid
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0, drawn[-1000:]
        finally:
            process.kill()
            reader.join()
            os.close(screen)


def take_turn(run: Run, piece: Path, stats_path: Path) -> Turn:
    seconds, drawn, counts = run.size(SECONDS), bytearray(), list[int]()
    command = ["play", "--midi", PIANIST, "--style", "singing", "--stats", str(stats_path)]
    with (
        jack_server(RATE_HZ, run.size(BLOCK_FRAMES)) as server,
        pianist_and_fluidsynth(server.environment, piece) as (pianist, peer),
        in_a_terminal(command, server.environment, drawn) as our_pid,
    ):

        def play() -> None:
            pianist.start(seconds)
            time.sleep(seconds / 2)
            counts.extend([peer.voices(), pianist.notes_struck()])

        pids = [our_pid, peer.pid, pianist.pid]
        time.sleep(run.size(PAUSE_S))
        idle, playing = costs_during(lambda: time.sleep(run.size(IDLE_S)), pids), costs_during(play, pids)
        time.sleep(run.size(PAUSE_S))
    their_voices, notes_sent = counts
    stats = Stats(**json.loads(stats_path.read_text()))
    return Turn(idle, playing, notes_sent, stats, their_voices, drawn.decode(errors="replace"))


def rows_of(title: str, costs: list[Cost], names: tuple[str, ...]) -> list[tuple[object, ...]]:
    return [
        (title, name, f"{cost.share:.2%}", f"{cost.share / costs[1].share:.2f}", *map(round, cost[1:]))
        for name, cost in zip(names, costs, strict=False)
    ]


def measure(run: Run) -> Targets:
    with tempfile.TemporaryDirectory() as folder:
        turns = {name: take_turn(run, run.data / path, Path(folder, "stats.json")) for name, path in PIECES.items()}
    idle = [Cost(*each) for each in np.mean([turn.idle for turn in turns.values()], axis=0)]
    rows = rows_of("Idle", idle, ("Agogic", "FluidSynth", "A client that does nothing"))
    for name, turn in turns.items():
        rows += rows_of(name, turn.playing, ("Agogic", "FluidSynth"))
        print(f"{name}: {turn.notes_sent} notes sent, {turn.stats.notes} taken in, {turn.stats.xruns} dropouts")
    header = ["", "", "Share of one core", "Over FluidSynth", "Wake-ups a second", "Anonymous MB", "Private MB"]
    table(f"Whole processes at {run.size(BLOCK_FRAMES)} frames, with Agogic on {default_corpus()}", header, rows)
    return {
        "playing takes no more than FluidSynth": all(t.playing[0].share <= t.playing[1].share for t in turns.values()),
        "nor does standing idle": idle[0].share <= idle[1].share,
        "Agogic took in every note": all(0 < turn.notes_sent == turn.stats.notes for turn in turns.values()),
        "FluidSynth was sounding": all(turn.their_voices > 0 for turn in turns.values()),
        "a tempo was drawn": all(" BPM in " in turn.drawn for turn in turns.values()),
    }
