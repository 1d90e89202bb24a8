"""The CPU that the whole `agogic listen` process takes, beside `aubiotrack` on the same cable at the same time."""

import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
import soxr

from agogic.engine.arrays import Floats
from bench.common.processes import AS_ON_A_TERMINAL, cpu_s
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import RATE_HZ, Server
from bench.common.targets import Targets
from tests.support.command import json_lines, running
from tests.support.jack import jack_server
from tests.support.jack_clients import client

CLIPS, CLIP_S, BLOCK_FRAMES = Size(full=4, quick=1), Size(full=15, quick=2), Size(full=256, quick=1024)
WAYS = {"`agogic listen --json`": False, "`agogic listen`, drawing its terminal view": True}


class Turn(NamedTuple):
    our_share: float
    their_share: float
    beats: int


def medley(run: Run) -> Floats:
    paths = run.files("evaluate/beats-gtzan/*.ogg")
    chosen = [paths[number * len(paths) // run.size(CLIPS)] for number in range(run.size(CLIPS))]
    sounds = (soxr.resample(*soundfile.read(path, dtype="float32"), RATE_HZ) for path in chosen)
    return np.concatenate([sound[: run.size(CLIP_S) * RATE_HZ] for sound in sounds])


@contextmanager
def aubiotrack(server: Server) -> Iterator[int]:
    """Yields its process number."""
    with subprocess.Popen(["aubiotrack", "--jack"], env=server.environment, stdout=subprocess.DEVNULL) as process:
        try:
            yield process.pid
        finally:
            process.terminate()


def take_turn(server: Server, their_pid: int, tape_path: Path, has_view: bool) -> Turn:
    environment = server.environment | (AS_ON_A_TERMINAL if has_view else {})
    with (
        ThreadPoolExecutor(2) as readers,
        running("listen", "--no-connect", *["--json"] * (not has_view), env=environment) as engine,
    ):
        printed, _ = readers.submit(engine.stdout.read), readers.submit(engine.stderr.read)
        with client(server, "tape", tape_path, "agogic:in", "aubio:in_1") as tape:
            before_s = [cpu_s(engine.pid), cpu_s(their_pid), time.monotonic()]
            tape.stdout.readline()
            ours_s, theirs_s, elapsed_s = np.subtract([cpu_s(engine.pid), cpu_s(their_pid), time.monotonic()], before_s)
        engine.send_signal(signal.SIGINT)
        beats = sum(line["event"] == "beat" for line in json_lines("" if has_view else printed.result()))
        assert engine.wait(60) == 0
    return Turn(ours_s / elapsed_s, theirs_s / elapsed_s, beats)


def measure(run: Run) -> Targets:
    block_frames, music = run.size(BLOCK_FRAMES), medley(run)
    with (
        tempfile.TemporaryDirectory() as folder,
        jack_server(RATE_HZ, block_frames) as server,
        aubiotrack(server) as their_pid,
    ):
        np.save(path := Path(folder, "music.npy"), music)
        turns = {name: take_turn(server, their_pid, path, has_view) for name, has_view in WAYS.items()}
    rows = [(name, f"{ours:.1%}", f"{theirs:.1%}", f"{ours / theirs:.1f}") for name, (ours, theirs, _) in turns.items()]
    title = f"Whole processes, for {len(music) // RATE_HZ} s of music at {block_frames} frames"
    table(title, ["", "Share of one core", "`aubiotrack`, at the same time", "Over aubio"], rows)
    return {
        "`listen` followed the music": any(turn.beats for turn in turns.values()),
        "`listen` takes at most 5 % of a core": all(turn.our_share <= 0.05 for turn in turns.values()),
        "`listen` takes at most 8 times aubio's CPU": all(ours <= 8 * theirs for ours, theirs, _ in turns.values()),
    }
