"""The labels of a clip, and the usual scores of beats and tempi against them."""

import warnings
from collections.abc import Sequence
from pathlib import Path

import mir_eval
import numpy as np
from numpy.typing import ArrayLike

from agogic.engine.arrays import Floats

# It warns of every clip in which nothing was found, which simply scores 0.
warnings.filterwarnings("ignore", module="mir_eval")


def labels(clip: Path, suffix: str, column: int = 0) -> Floats:
    return np.loadtxt(clip.with_suffix(suffix), usecols=column, ndmin=1)


def beat_f(truths: Sequence[Floats], estimates: Sequence[ArrayLike]) -> float:
    trim = mir_eval.beat.trim_beats
    pairs = zip(truths, estimates, strict=True)
    return float(np.mean([mir_eval.beat.f_measure(trim(truth), trim(np.array(found))) for truth, found in pairs]))


def downbeat_f(clips: list[Path], estimates: Sequence[ArrayLike]) -> float:
    """Over the clips whose bars are labelled."""
    tables = [np.loadtxt(clip.with_suffix(".beats")) for clip in clips]
    pairs = [(rows[rows[:, 1] == 1, 0], found) for rows, found in zip(tables, estimates, strict=True) if rows.ndim == 2]
    return beat_f(*zip(*pairs, strict=True))


def accuracies(clips: list[Path], bpms: list[float]) -> tuple[float, float]:
    ratios = np.array(bpms) / [labels(clip, ".bpm")[0] for clip in clips]
    right = abs(ratios[:, None] / [1, 2, 3, 1 / 2, 1 / 3] - 1) <= 0.04
    return float(right[:, 0].mean()), float(right.any(axis=1).mean())
