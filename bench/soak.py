"""Half an hour of dense, pedalled playing from a JACK client, with style, tracking, a recording and the panel.

FluidSynth plays the same notes on the same server at the same time.
"""

import json
import os
import re
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
import soundfile

from agogic import Stats
from agogic.offline.corpora.library import default_corpus
from bench.common.pianist import FLUIDSYNTH, PIANIST, pianist_and_fluidsynth
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, RATE_HZ
from bench.common.targets import Targets
from tests.support.jack import jack_server
from tests.support.memory import memory_mb
from tests.support.panel import PHONE, chromium, opened, state_of, with_panel

SECONDS = Size(full=60 * float(os.environ.get("SOAK_MINUTES", 30)), quick=3.0)
MEMORY_EVERY_S, SETTLING_S = Size(full=10.0, quick=0.5), Size(full=25, quick=1)


def stolen_s() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def soak(run: Run, folder: Path) -> Targets:
    seconds, block_frames, step_s = run.size(SECONDS), run.size(BLOCK_FRAMES), run.size(MEMORY_EVERY_S)
    recording, stats_path = folder / "take.flac", folder / "stats.json"
    flags = ["--midi", PIANIST, "--style", "dramatic", "--record", recording, "--stats", stats_path]
    with (
        jack_server(RATE_HZ, block_frames) as server,
        chromium() as browser,
        pianist_and_fluidsynth(server, run.performance) as (pianist, peer),
        with_panel("play", *flags, env=server.environment) as engine,
        opened(browser, engine.url, PHONE),
    ):
        server.log()
        stolen_before_s, sizes_mb = stolen_s(), []
        pianist.start(seconds)
        for _ in range(round(seconds / step_s)):
            time.sleep(step_s)
            sizes_mb.append([memory_mb(process.pid)["anonymous"] for process in (engine, peer)])
        struck = pianist.notes_struck()
        log, stolen_during_s = server.log(), stolen_s() - stolen_before_s
        time.sleep(run.size(SETTLING_S))
        voices = state_of(engine.port)["voices"]
    stats = Stats(**json.loads(stats_path.read_text()))
    sixths_mb = [np.median(part, axis=0) for part in np.array_split(np.array(sizes_mb), 6)]
    late = Counter(re.findall(r"client = (\S+) was not finished", log))
    rows = [
        ("Cycles in which the server found it unfinished", late["agogic"], late[FLUIDSYNTH]),
        *((f"Anonymous MB, sixth {number}", *both_mb) for number, both_mb in enumerate(sixths_mb, 1)),
        ("Notes sent", struck, struck),
        *((name, value, "") for name, value in vars(stats).items()),
        ("Voices left", voices, ""),
        ("Recorded frames over made ones", soundfile.info(recording).frames / block_frames / stats.blocks, ""),
        ("Seconds that the host stole", stolen_during_s, ""),
        ("All who were unfinished", dict(late), ""),
    ]
    table(f"{seconds / 60:g} minutes on {default_corpus()}", ["", "Agogic", "FluidSynth"], rows)
    return {
        "memory is flat": sixths_mb[-1][0] < sixths_mb[1][0] + 5,
        "every note came, and no voice is stuck": stats.notes == struck and voices == 0,
        "the engine misses no block": stats.late_blocks == stats.dropped == 0,
    }


def measure(run: Run) -> Targets:
    with tempfile.TemporaryDirectory() as folder:
        return soak(run, Path(folder))
