"""Shumnov's check (thesis 3.2.3): the more notes of a window are corrupted, the higher its quality loss.

The windows are drawn from ASAP performances. A corrupted note takes the velocity or legato of a random note of any.
"""

from pathlib import Path

import numpy as np

from agogic.engine.arrays import Floats
from agogic.offline.styling.paper.descent import Descent
from agogic.offline.styling.paper.losses import judge
from agogic.offline.styling.paper.voices import separate_voices
from agogic.offline.styling.paper.windows import LEGATOS, VELOCITIES, WINDOW_NOTES, Lines
from bench.common.performances import played_notes
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets

PERFORMANCES, WINDOWS_OF_EACH = Size(full=30, quick=2), 200
COUNTS = (1, 2, 4, 8, 16, 32, 64)


def drawn_windows(path: Path, random: np.random.Generator) -> Floats:
    notes = played_notes(path)
    lines = Lines(notes, separate_voices(notes))
    return lines.as_played(random.integers(lines.window_count, size=WINDOWS_OF_EACH))


def corrupted(windows: Floats, part: slice, count: int, random: np.random.Generator) -> Floats:
    values, changed = windows[:, part], windows.copy()
    is_chosen = random.permuted(np.tile(np.arange(WINDOW_NOTES) < count, (len(windows), 1)), axis=1)
    changed[:, part] = np.where(is_chosen, random.choice(values.ravel(), values.shape), values)
    return changed


def measure(run: Run) -> Targets:
    random, aim = np.random.default_rng(0), Descent().objective()
    paths = [path for path in run.all_files("evaluate/asap/**/*.mid") if "score" not in path.name]
    drawn = random.permutation(len(paths))[: run.size(PERFORMANCES)]
    windows = np.vstack([drawn_windows(paths[index], random) for index in drawn])
    clean = judge(windows, aim).quality_losses
    rows, targets = [], {}
    for name, part in {"velocity": VELOCITIES, "legato": LEGATOS}.items():
        rises = np.array([judge(corrupted(windows, part, each, random), aim).quality_losses - clean for each in COUNTS])
        means = rises.mean(axis=1, dtype=float)
        rows += [(f"{name}: mean rise", *means), (f"{name}: share of windows that rise", *(rises > 0).mean(axis=1))]
        targets[f"the loss rises with every doubling of corrupted {name}"] = (np.diff(means, prepend=0) > 0).all()
    title = f"Quality loss of {len(windows)} windows, {clean.mean():.3f} as played"
    table(title, ["corrupted notes", *map(str, COUNTS)], rows)
    return targets
