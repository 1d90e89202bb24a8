"""The worst block under a crowd of notes: 256 voices and a style, in blocks of 32 frames, beside FluidSynth."""

import json
import tempfile
import time
from pathlib import Path

import numpy as np

from agogic import Stats
from agogic.engine.events import SUSTAIN
from agogic.engine.files.midi import save_score
from agogic.engine.music.score import Score
from agogic.offline.corpora.library import default_corpus
from bench.common.pianist import FLUIDSYNTH, PIANIST, pianist_and_fluidsynth, unfinished_cycles
from bench.common.processes import cpu_s, home_with_corpora
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.servers import RATE_HZ
from bench.common.targets import Targets
from tests.support.jack import jack_server
from tests.support.panel import state_of, with_panel
from tests.support.scores import control, note, score_of

SECONDS, BLOCK_FRAMES, LOOKS = Size(full=60, quick=2), Size(full=32, quick=1024), 4
VOICES, CHANNELS, CHORDS_A_SECOND = 256, 8, 8


def crowd(chord_notes: int) -> Score:
    """Chords for eight channels in turn, under the pedal, so that the voice limit is always reached."""
    random, events = np.random.default_rng(0), [control(0, SUSTAIN, 127, channel) for channel in range(CHANNELS)]
    gap_s = chord_notes / 10 / CHORDS_A_SECOND
    for number in range(round(30 / gap_s)):
        for key in random.choice(range(21, 87), chord_notes, replace=False).tolist():
            events += note(number * gap_s, 0.1, key, int(random.integers(40, 120)), number % CHANNELS)
    return score_of(*events)


def figures_of(run: Run, chord_notes: int, folder: Path) -> dict[str, float]:
    seconds, piece, stats_path = run.size(SECONDS), folder / "crowd.mid", folder / "stats.json"
    save_score(piece, crowd(chord_notes))
    flags = ["--midi", PIANIST, "--style", "dramatic", "--voices", VOICES, "--stats", stats_path]
    with (
        jack_server(RATE_HZ, run.size(BLOCK_FRAMES)) as server,
        pianist_and_fluidsynth(server.environment, piece) as (pianist, peer),
        with_panel("play", *flags, env=server.environment | home_with_corpora(folder)) as engine,
    ):
        server.log()
        before_s, voices = [cpu_s(engine.pid), cpu_s(peer.pid)], []
        pianist.start(seconds)
        for _ in range(LOOKS):
            time.sleep(seconds / (LOOKS + 1))
            voices.append((state_of(engine.port)["voices"], peer.voices()))
        sent = pianist.notes_struck()
        our_share, their_share = np.subtract([cpu_s(engine.pid), cpu_s(peer.pid)], before_s) / seconds
        unfinished = unfinished_cycles(server.log())
    our_voices, their_voices = np.min(voices, axis=0)
    return vars(Stats(**json.loads(stats_path.read_text()))) | {
        "notes sent": sent,
        "fewest voices": our_voices,
        "FluidSynth's": their_voices,
        "share of one core": our_share,
        "FluidSynth's share": their_share,
        "cycles in which the server found it unfinished": unfinished["agogic"],
        "and FluidSynth": unfinished[FLUIDSYNTH],
    }


def measure(run: Run) -> Targets:
    with tempfile.TemporaryDirectory() as folder:
        single, chords = (figures_of(run, chord_notes, Path(folder)) for chord_notes in (1, 10))
    title = f"80 notes a second for {run.size(SECONDS)} s, at {run.size(BLOCK_FRAMES)} frames, on {default_corpus()}"
    table(title, ["", "one by one", "in chords of ten"], [(name, single[name], chords[name]) for name in single])
    worst_load = max(single["own_load_max"], chords["own_load_max"])
    return {
        "no block takes over half its duration in the thread's own time": worst_load <= 0.5,
        "the voice limit was reached": min(single["fewest voices"], chords["fewest voices"]) >= VOICES,
    }
