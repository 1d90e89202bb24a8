"""An hour of dense playing under PipeWire, with a style, the automatic pedal, a recording and the panel.

The piano and the style change on the way. FluidSynth plays the same notes on the same server at the same time.
"""

import json
import os
import tempfile
import time
from itertools import cycle
from pathlib import Path

import numpy as np
import soundfile

from agogic import Stats
from agogic.engine.events import CONTROL
from agogic.engine.files.midi import MidiFile, save_score
from agogic.engine.music.score import Score
from agogic.offline.corpora.library import default_corpus, load_corpus
from bench.common.pianist import PIANIST, pianist_and_fluidsynth
from bench.common.processes import cpu_s, home_with_corpora
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import BLOCK_FRAMES, RATE_HZ
from bench.common.targets import Targets
from tests.support.memory import audio_thread_major_faults, memory_mb
from tests.support.panel import PHONE, chromium, fetch, opened, state_of, with_panel
from tests.support.pipewire import PipeWire

SECONDS = Size(full=60 * float(os.environ.get("SOAK_MINUTES", 60)), quick=3.0)
STEP_S, SETTLING_S, STEPS_A_CHANGE = Size(full=10.0, quick=0.5), Size(full=25, quick=1), Size(full=3, quick=2)


def stolen_s() -> float:
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def without_pedals(performance: Path, path: Path) -> Path:
    """A real pedal would overrule the automatic one."""
    score = MidiFile(performance).score
    is_kept = score.messages[:, 0] & 0xF0 != CONTROL
    save_score(path, Score(score.times_s[is_kept], score.messages[is_kept], score.end_s))
    return path


def changes() -> list[dict[str, str]]:
    """Each sixth of the hour holds five such rounds."""
    load_corpus("model")
    return [{"style": "singing"}, {"corpus": "model"}, {"corpus": default_corpus()}, {"style": "dramatic"}]


def soak(run: Run, folder: Path) -> Targets:
    seconds, block_frames, step_s = run.size(SECONDS), run.size(BLOCK_FRAMES), run.size(STEP_S)
    recording, stats_path, piece = folder / "take.flac", folder / "stats.json", folder / "piece.mid"
    flags = ["--midi", PIANIST, "--block", block_frames, "--corpus", default_corpus(), "--style", "dramatic"]
    flags += ["--auto-pedal", "--record", recording, "--stats", stats_path]
    coming_changes, change_count, sizes_mb = cycle(changes()), 0, []
    with (
        PipeWire(is_real_time=not run.is_quick) as server,
        chromium() as browser,
        pianist_and_fluidsynth(server.under_pw_jack, without_pedals(run.performance, piece)) as (pianist, peer),
        with_panel("play", *flags, env=server.environment | home_with_corpora(folder)) as engine,
        opened(browser, engine.url, PHONE),
    ):

        def counts() -> list[float]:
            return [cpu_s(engine.pid), cpu_s(peer.pid), stolen_s(), audio_thread_major_faults(engine.pid)]

        before, started_s = counts(), time.monotonic()
        pianist.start(seconds)
        for step in range(1, round(seconds / step_s) + 1):
            time.sleep(max(0, started_s + step * step_s - time.monotonic()))
            sizes_mb.append([memory_mb(process.pid)["anonymous"] for process in (engine, peer)])
            if step % run.size(STEPS_A_CHANGE) == 0:
                assert (answer := fetch(engine.port, "/choice", next(coming_changes))).status == 200, answer
                change_count += 1
        struck = pianist.notes_struck()
        our_cpu_s, their_cpu_s, stolen_during_s, faults = np.subtract(counts(), before)
        time.sleep(run.size(SETTLING_S))
        state, their_voices = state_of(engine.port), peer.voices()
    stats = Stats(**json.loads(stats_path.read_text()))
    sixths_mb = [np.median(part, axis=0) for part in np.array_split(np.array(sizes_mb), 6)]
    recorded_share = soundfile.info(recording).frames / block_frames / stats.blocks
    rows = [
        ("Share of one core", f"{our_cpu_s / seconds:.1%}", f"{their_cpu_s / seconds:.1%}"),
        *((f"Anonymous MB, sixth {number}", *both_mb) for number, both_mb in enumerate(sixths_mb, 1)),
        ("Notes sent", struck, struck),
        ("Voices left", state["voices"], their_voices),
        ("Changes of piano or style", change_count, ""),
        *((name, value, "") for name, value in vars(stats).items()),
        ("Waits of the audio thread for the disk", int(faults), ""),
        ("Recorded frames over made ones", recorded_share, ""),
        ("Seconds that the host stole", stolen_during_s, ""),
    ]
    title = f"{seconds / 60:g} minutes under PipeWire {server.version}, at {RATE_HZ} Hz, on {default_corpus()}"
    table(title, ["", "Agogic", "FluidSynth"], rows)
    return {
        "memory is flat": sixths_mb[-1][0] < sixths_mb[1][0] + 5,
        "every note came": stats.notes == struck,
        "no note is stuck": not state["voices"] and not state["keys_down"],
        "no block is late through the engine's own work or a wait for the disk": stats.own_late_blocks == faults == 0,
        "the recording is whole": stats.dropped == 0 and recorded_share > 0.999,
    }


def measure(run: Run) -> Targets:
    with tempfile.TemporaryDirectory() as folder:
        return soak(run, Path(folder))
