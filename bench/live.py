"""The live engine on a JACK dummy server: its load under a hostile GIL, and how soon it is ready."""

import json
import subprocess
import sys
import threading
import time
from contextlib import ExitStack
from dataclasses import asdict
from typing import Any

import numpy as np

from agogic.app.analysis.track import listening_plugins
from agogic.app.api import Beat, Device, Session, Sound, play
from agogic.app.live.running_chain import RunningChain
from agogic.app.rendering.sound import playing_plugins
from agogic.engine.chain import Chain
from agogic.engine.hosts.audio_devices import choose_audio_device
from agogic.engine.hosts.live import LiveHost
from agogic.engine.hosts.routing import Routing
from agogic.offline.corpora.library import load_corpus
from agogic.plugins.monitor.meter import LevelMeter
from bench.report import PERFORMANCE, data_folder, require, table
from tests.support.command import running
from tests.support.jack import jack_server
from tests.support.jack_clients import client
from tests.support.scores import control, score_of

RATE_HZ, SECONDS = 48000, 60
GIL_HELD_US, GIL_FREE_S = 200_000, 0.02


def hold_the_gil(stop: threading.Event) -> None:
    """Spins in C without releasing it, so that it takes a core as well."""
    started = time.perf_counter()
    sum(range(10**7))
    count = int(10**7 * GIL_HELD_US * 1e-6 / (time.perf_counter() - started))
    while not stop.wait(GIL_FREE_S):
        sum(range(count))


def watch(session: Session, block_frames: int) -> dict[str, Any]:
    with session:
        started, first_block = time.monotonic(), session.stats().blocks
        statuses = list(session.watch(SECONDS))
        clock_blocks = (time.monotonic() - started) * RATE_HZ / block_frames
        served = (session.stats().blocks - first_block) / clock_blocks
    beats = sum(isinstance(finding, Beat) for status in statuses for finding in status.found)
    voices = int(np.median([status.voices for status in statuses]))
    return asdict(session.stats()) | {"blocks over clock": served, "beats": beats, "median voices": voices}


def styled_performance(path: str) -> dict[str, Any]:
    stop = threading.Event()
    session = play(path, Sound(corpus="model", style="dramatic"), device=Device(block_frames=128))
    threading.Thread(target=hold_the_gil, args=(stop,), daemon=True).start()
    try:
        return watch(session, 128)
    finally:
        stop.set()


def to_the_server() -> Routing:
    return Routing(output=choose_audio_device("output", None, "jack"))


def crowd(_: str) -> dict[str, Any]:
    """Four channels strike 66 keys each under the pedal, twice a second, so the voice limit is always reached."""
    strikes = [(0x90 | channel, key, 40 + 24 * channel) for channel in range(4) for key in range(21, 87)]
    events = [control(0, 64, 127, channel) for channel in range(4)]
    events += [(step / 2 + n / 600, *strike) for step in range(2 * SECONDS) for n, strike in enumerate(strikes)]
    plugins = [*playing_plugins(Sound(corpus="model")), LevelMeter(), *listening_plugins(None)]
    host = LiveHost(Chain(plugins, RATE_HZ), to_the_server(), score_of(*events))
    return watch(Session(RunningChain(host), "a crowd", ExitStack()), 64)


def empty_chain(_: str) -> dict[str, Any]:
    """What this machine does to a callback with nothing to do, under the same GIL holder."""
    stop = threading.Event()
    host = LiveHost(Chain([], RATE_HZ), to_the_server())
    threading.Thread(target=hold_the_gil, args=(stop,), daemon=True).start()
    started, first_block = time.monotonic(), host.stats().blocks
    time.sleep(SECONDS)
    served = (host.stats().blocks - first_block) / ((time.monotonic() - started) * RATE_HZ / 128)
    stop.set()
    host.close()
    return asdict(host.stats()) | {"blocks over clock": served}


def on_a_server(scenario: str, block_frames: int, argument: str = "") -> dict[str, Any]:
    with jack_server(RATE_HZ, block_frames) as server:
        command = [sys.executable, "-m", "bench.live", "--child", scenario, argument]
        return json.loads(subprocess.run(command, env=server.environment, stdout=subprocess.PIPE, check=True).stdout)


def ready_times_s(corpus: str, *flags: str) -> list[float]:
    times_s = []
    with jack_server() as server, client(server, "keyboard"):
        for _ in range(7):
            started = time.perf_counter()
            with running("play", "--corpus", corpus, "--seconds", 0.1, *flags, env=server.environment) as process:
                times_s.append(time.perf_counter() - started)
                process.wait()
    return times_s


def main() -> None:
    load_corpus("model")
    runs = {
        "styled performance": on_a_server("styled_performance", 128, str(data_folder() / PERFORMANCE)),
        "empty chain": on_a_server("empty_chain", 128),
        "256 voices at 64 frames": on_a_server("crowd", 64),
    }
    styled, crowded = runs["styled performance"], runs["256 voices at 64 frames"]
    table(f"{SECONDS} s live", ["", *runs], [(key, *(run.get(key, "") for run in runs.values())) for key in styled])
    ready = {"play": ready_times_s("model"), "play --style bold": ready_times_s("model", "--style", "bold")}
    table("Seconds until ready", ["", "median", "worst"], [(k, np.median(v), max(v)) for k, v in ready.items()])
    require(
        {
            "the engine misses no block": styled["late_blocks"] == 0 and styled["blocks over clock"] > 0.999,
            "the 99th-percentile load is under 25 %": styled["load_p99"] < 0.25,
            "so it is with 256 voices at 64 frames": crowded["load_p99"] < 0.25 and crowded["median voices"] >= 256,
            "a warm start takes under 1.5 s": max(map(max, ready.values())) < 1.5,
        }
    )


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        print(json.dumps(globals()[sys.argv[2]](sys.argv[3])))
    else:
        main()
