"""The whole `agogic render` command on a short piece, beside the whole `fluidsynth -F`, from start to exit.

The commands take turns, so a busy machine slows them alike. A first turn is not counted: it fills the system's cache of
files, and compiles the bytecode that pip would have compiled in installing.
"""

import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from agogic.engine.events import ALL_NOTES_OFF, CONTROL, SOSTENUTO, SUSTAIN
from agogic.engine.files.midi import MidiFile, save_score
from agogic.engine.music.notes import Notes
from agogic.engine.music.score import Score
from agogic.offline.corpora.library import MODEL, SALAMANDER
from bench.common.pianist import SOUND_FONT
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets
from tests.support.command import AGOGIC

PIECE_S, TURNS = Size(full=20, quick=2), Size(full=11, quick=1)
RATE_HZ, AUDIBLE_PEAK = 48000, 0.01
PEER = "FluidSynth"
PLAIN = {SALAMANDER: ("--corpus", SALAMANDER), MODEL: ("--corpus", MODEL)}
STYLED = {f"{SALAMANDER}, `--style singing`": (*PLAIN[SALAMANDER], "--style", "singing")}


class Cost(NamedTuple):
    cpu_s: float
    """Of all threads, in user and kernel mode."""
    wall_s: float
    sound_s: float
    peak: float


def opening_of(performance: Path, seconds: float) -> Score:
    """Its keys and pedals are let go at the end, or FluidSynth would go on for as long as they ring."""
    score = MidiFile(performance).score
    is_kept = score.times_s < seconds
    channels = np.unique(score.messages[:, 0] & 0x0F).tolist()
    closing = [(CONTROL | channel, number, 0) for channel in channels for number in (SUSTAIN, SOSTENUTO, ALL_NOTES_OFF)]
    times_s = np.append(score.times_s[is_kept], np.full(len(closing), seconds))
    return Score(times_s, np.vstack([score.messages[is_kept], closing]), seconds)


def slow_scale(seconds: int) -> Score:
    """A note each second. It leaves FluidSynth little to do, and so shows the start alone."""
    return Score.from_notes(Notes.from_rows(np.array([(second, 1, 55 + second, 80) for second in range(seconds)])))[0]


def commands_for(piece: Path, output: Path) -> dict[str, list[object]]:
    ours = [AGOGIC, "render", piece, "-o", output, "--rate", RATE_HZ]
    theirs = ["fluidsynth", "-ni", "-q", "-F", output, "-r", RATE_HZ, "-O", "s24", SOUND_FONT, piece]
    return {name: [*ours, *flags] for name, flags in (PLAIN | STYLED).items()} | {PEER: theirs}


def cost_of(command: list[object], output: Path, environment: dict[str, str]) -> Cost:
    def children_cpu_s() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    output.unlink(missing_ok=True)
    before_s, started_s = children_cpu_s(), time.perf_counter()
    subprocess.run([*map(str, command)], env=environment, stdout=subprocess.DEVNULL, check=True)
    wall_s, cpu_s = time.perf_counter() - started_s, children_cpu_s() - before_s
    audio, rate_hz = soundfile.read(output, dtype="float32")
    return Cost(cpu_s, wall_s, len(audio) / rate_hz, float(abs(audio).max()))


def median_costs(score: Score, turns: int, folder: Path) -> dict[str, Cost]:
    save_score(piece := folder / "piece.mid", score)
    # The runner's limit on NumPy's threads is not a user's, and the command must set its own.
    unset = ("PYTHONDONTWRITEBYTECODE", "OPENBLAS_NUM_THREADS")
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment["PYTHONPYCACHEPREFIX"] = str(folder / "bytecode")
    commands = commands_for(piece, output := folder / "piece.wav")
    costs = [[cost_of(command, output, environment) for command in commands.values()] for _ in range(1 + turns)]
    return {name: Cost(*medians) for name, medians in zip(commands, np.median(costs[1:], axis=0).tolist(), strict=True)}


def measure(run: Run) -> Targets:
    seconds, turns = run.size(PIECE_S), run.size(TURNS)
    pieces = {"dense": opening_of(run.performance, seconds), "sparse": slow_scale(seconds)}
    with tempfile.TemporaryDirectory() as folder:
        costs = {name: median_costs(score, turns, Path(folder)) for name, score in pieces.items()}
    targets = {}
    for piece, by_command in costs.items():
        peer = by_command[PEER]
        rows = [
            (name, cost.cpu_s, cost.cpu_s / peer.cpu_s, cost.wall_s, cost.wall_s / peer.wall_s, f"{cost.sound_s:.1f}")
            for name, cost in by_command.items()
        ]
        title = f"A {piece} piece of {seconds} s and {len(pieces[piece].notes())} notes: medians of {turns} turns"
        table(title, ["", "CPU s", "Over FluidSynth", "Wall s", "Over FluidSynth", "Sound s"], rows)
        targets[f"every command wrote the whole {piece} piece"] = all(
            cost.sound_s >= seconds and cost.peak > AUDIBLE_PEAK for cost in by_command.values()
        )
        for name in PLAIN:
            ours = by_command[name]
            targets[f"the {piece} piece on {name} takes less CPU than FluidSynth"] = ours.cpu_s < peer.cpu_s
            targets[f"the {piece} piece on {name} is done sooner than by FluidSynth"] = ours.wall_s < peer.wall_s
    return targets
