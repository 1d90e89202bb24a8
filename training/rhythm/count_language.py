"""Counts the language models' note values and patterns in the training scores.

Usage: python -m training.rhythm.count_language TRAIN_FOLDER WORK_FOLDER
"""

from collections import Counter
from itertools import pairwise
from pathlib import Path

import numpy as np

from agogic.offline.rhythm.accents import TICKS
from agogic.offline.rhythm.language import COUNTS
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.rhythm.scores import excerpts

VALUES, PATTERNS = 18, {2: 44, 3: 28}


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination = run.destination(COUNTS)
    lines, beats = [], []
    for written in excerpts(train_folder, work_folder, run.is_quick):
        if not written.is_played:
            ticks = np.unique(np.round(written.notes.start_s * TICKS).astype(int))
            grid = np.isin(np.arange(len(written.beats) * TICKS), ticks).reshape(-1, TICKS)
            lines.append(np.diff(ticks).tolist())
            beats.append(
                [
                    (subdivision, row.tobytes())
                    for subdivision, row in zip(written.beats[:, 2].tolist(), grid, strict=True)
                ]
            )

    values = sorted(value for value, _ in Counter(value for line in lines for value in line).most_common(VALUES))
    trigrams = np.zeros((VALUES,) * 3)
    for three, count in Counter(
        three for line in lines for three in zip(line, line[1:], line[2:], strict=False)
    ).items():
        if set(three) <= set(values):
            trigrams[tuple(map(values.index, three))] = count

    common = [pattern for pattern, _ in Counter(pattern for piece in beats for pattern in piece).most_common()]
    patterns = [
        each for subdivision, count in PATTERNS.items() for each in [p for p in common if p[0] == subdivision][:count]
    ]
    pairs = np.zeros((len(patterns),) * 2)
    for pair, count in Counter(pair for piece in beats for pair in pairwise(piece)).items():
        if set(pair) <= set(patterns) and pair[0][0] == pair[1][0]:
            pairs[tuple(map(patterns.index, pair))] = count
    grids = np.array([np.frombuffer(grid, np.uint8) for _, grid in patterns])
    np.savez_compressed(
        destination,
        values=values,
        trigrams=trigrams,
        patterns=grids,
        subdivisions=[each for each, _ in patterns],
        pairs=pairs,
    )


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
