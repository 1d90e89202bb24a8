"""The live engine on a JACK dummy server: its load under a hostile GIL, and how soon it is ready."""

import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from multiprocessing import get_context
from unittest.mock import patch

import numpy as np

from agogic import Beat, Device, Session, Sound, play
from agogic.engine.chain import Chain
from agogic.engine.hosts.audio_devices import choose_audio_device
from agogic.engine.hosts.live import LiveHost
from agogic.engine.hosts.routing import Routing
from agogic.offline.corpora.library import load_corpus
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, RATE_HZ, ready_times_s
from bench.common.targets import Targets
from tests.support.jack import jack_server

SECONDS = Size(full=60, quick=2)
GIL_HELD_US, GIL_FREE_S = 200_000, 0.02

Figures = dict[str, float]


def hold_the_gil(stop: threading.Event) -> None:
    """Spins in C without releasing it, so that it takes a core as well."""
    started = time.perf_counter()
    sum(range(10**7))
    count = int(10**7 * GIL_HELD_US * 1e-6 / (time.perf_counter() - started))
    while not stop.wait(GIL_FREE_S):
        sum(range(count))


def watch(session: Session, seconds: float, block_frames: int) -> Figures:
    with session:
        started, first_block = time.monotonic(), session.stats().blocks
        statuses = list(session.watch(seconds))
        clock_blocks = (time.monotonic() - started) * RATE_HZ / block_frames
        served = (session.stats().blocks - first_block) / clock_blocks
    beats = sum(isinstance(finding, Beat) for status in statuses for finding in status.found)
    voices = int(np.median([status.voices for status in statuses]))
    return asdict(session.stats()) | {"blocks over clock": served, "beats": beats, "median voices": voices}


def styled_performance(run: Run, block_frames: int) -> Figures:
    stop = threading.Event()
    session = play(run.performance, Sound(corpus="model", style="dramatic"), device=Device(block_frames=block_frames))
    threading.Thread(target=hold_the_gil, args=(stop,), daemon=True).start()
    try:
        return watch(session, run.size(SECONDS), block_frames)
    finally:
        stop.set()


def to_the_server() -> Routing:
    return Routing(output=choose_audio_device("output", None, "jack"))


def empty_chain(run: Run, block_frames: int) -> Figures:
    """What this machine does to a callback with nothing to do, under the same GIL holder."""
    stop = threading.Event()
    host = LiveHost(Chain([], RATE_HZ), to_the_server())
    threading.Thread(target=hold_the_gil, args=(stop,), daemon=True).start()
    started, first_block = time.monotonic(), host.stats().blocks
    time.sleep(run.size(SECONDS))
    served = (host.stats().blocks - first_block) / ((time.monotonic() - started) * RATE_HZ / block_frames)
    stop.set()
    host.close()
    return asdict(host.stats()) | {"blocks over clock": served}


def on_a_server(scenario: Callable[[Run, int], Figures], run: Run, block_frames: int) -> Figures:
    """In a new process, since a process can reach only one server."""
    with (
        jack_server(RATE_HZ, block_frames) as server,
        patch.dict(os.environ, server.environment),
        ProcessPoolExecutor(1, get_context("spawn")) as process,
    ):
        return process.submit(scenario, run, block_frames).result()


def measure(run: Run) -> Targets:
    load_corpus("model")
    block_frames = run.size(BLOCK_FRAMES)
    styled = on_a_server(styled_performance, run, block_frames)
    empty = on_a_server(empty_chain, run, block_frames)
    header = ["", "styled performance", "empty chain"]
    rows = [(name, *(figures.get(name, "") for figures in (styled, empty))) for name in styled]
    table(f"{run.size(SECONDS)} s live", header, rows)
    ready = {"play": ready_times_s(run, "model"), "play --style bold": ready_times_s(run, "model", "--style", "bold")}
    table("Seconds until ready", ["", "median", "worst"], [(k, np.median(v), max(v)) for k, v in ready.items()])
    return {
        "the engine misses no block": styled["late_blocks"] == 0 and styled["blocks over clock"] > 0.999,
        "the 99th-percentile load is under 25 %": styled["load_p99"] < 0.25,
        "a warm start takes under 1.5 s": max(map(max, ready.values())) < 1.5,
    }
