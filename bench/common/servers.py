"""The JACK dummy server of the live benchmarks, and how soon the engine is ready on it."""

import time
from typing import Protocol

from bench.common.run import Run, Size
from tests.support.command import running
from tests.support.jack import jack_server
from tests.support.jack_clients import client

RATE_HZ = 48000
# Large blocks keep a quick run steady on a busy machine.
BLOCK_FRAMES = Size(full=128, quick=1024)
STARTS = Size(full=7, quick=2)


class Server(Protocol):
    """What `jack_server` yields."""

    environment: dict[str, str]

    def log(self) -> str: ...


def ready_times_s(run: Run, corpus: str, *flags: str) -> list[float]:
    times_s = []
    with jack_server(RATE_HZ, run.size(BLOCK_FRAMES)) as server, client(server, "keyboard"):
        for _ in range(run.size(STARTS)):
            started = time.perf_counter()
            with running("play", "--corpus", corpus, "--seconds", 0.1, *flags, env=server.environment) as process:
                times_s.append(time.perf_counter() - started)
                process.wait()
    return times_s
