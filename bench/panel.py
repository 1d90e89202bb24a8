"""What open pages do to the audio thread."""

import json
import signal
import tempfile
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser

from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, RATE_HZ, Server
from bench.common.targets import Targets
from tests.support.command import running
from tests.support.jack import jack_server
from tests.support.panel import PHONE, PageSocket, chromium, opened, with_panel

SECONDS, ROUNDS, PAGES = Size(full=30, quick=1), Size(full=2, quick=1), Size(full=5, quick=2)
LOADS = ("load_p50", "load_p99", "late_blocks", "xruns", "dropped")


def poll(port: int, pages: int, seconds: float) -> None:
    """As pages on other devices would. The last one asks, but never reads."""
    with ExitStack() as stack:
        *reading, stalled = (stack.enter_context(closing(PageSocket(port))) for _ in range(pages))
        end_s = time.monotonic() + seconds
        while time.monotonic() < end_s:
            for page in reading:
                page.state()
            with suppress(OSError):  # The server drops it in the end.
                stalled.send("state")
            time.sleep(0.025)


def stats_of(run: Run, server: Server, browser: Browser, pages: int, is_drawn: bool) -> dict[str, float]:
    """With no pages there is no panel. Of pages that are drawn, the last has its script halted."""
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        stats, env = Path(folder, "stats.json"), server.environment
        flags = ["--file", run.performance, "--corpus", "model", "--style", "dramatic", "--stats", stats]
        with (with_panel if pages else running)("play", *flags, env=env) as engine:
            if is_drawn:
                for number in range(pages):
                    page = stack.enter_context(opened(browser, engine.url + ("#play", "#tempo")[number % 2], PHONE))
                debugger = page.context.new_cdp_session(page)
                debugger.send("Debugger.enable")
                debugger.send("Debugger.pause")
            if pages and not is_drawn:
                poll(engine.port, pages, run.size(SECONDS))
            else:
                time.sleep(run.size(SECONDS))
            if not pages:
                engine.send_signal(signal.SIGINT)
                engine.wait(20)
        return json.loads(stats.read_text())


def measure(run: Run) -> Targets:
    pages, rounds = run.size(PAGES), run.size(ROUNDS)
    cases = {
        "No panel": (0, False),
        f"{pages} pages' requests alone, one stalled": (pages, False),
        f"{pages} pages in Chromium, one stalled": (pages, True),
    }
    with chromium() as browser, jack_server(RATE_HZ, run.size(BLOCK_FRAMES)) as server:
        results = [[stats_of(run, server, browser, *case) for case in cases.values()] for _ in range(rounds)]
    means = np.mean([[[stats[key] for key in LOADS] for stats in each] for each in results], axis=0)
    rows = [(name, *(f"{value:.4g}" for value in row)) for name, row in zip(cases, means, strict=True)]
    table(f"The mean of {rounds} interleaved runs of {run.size(SECONDS)} s", ["", *LOADS], rows)
    return {
        "pages raise the median load by under 0.5 % of a block": means[1:, 0].max() < means[0, 0] + 0.005,
        "and the 99th percentile by under 2 %": means[1:, 1].max() < means[0, 1] + 0.02,
        "no worker misses any input": not means[:, 4].any(),
    }
