"""Which of a piece's pulses is its beat.

A network that sees half a minute at a time may count one page in eighths and the next in quarters. So one course of the
tempo is chosen for the whole piece.
"""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.smoothing import local_mean
from ...engine.dsp.viterbi import viterbi
from .accents import PERIODS_S

OCTAVES = abs(np.log2(PERIODS_S[:, None] / PERIODS_S))
SAME_LEVEL_OCTAVES, COURSE_FLOOR, COURSE_STIFFNESS, COURSE_LEAP = 0.25, 0.1, 450, 350
OTHER_LEVELS = np.array([2, 1 / 2, 3, 1 / 3, 3 / 2, 2 / 3, 4, 1 / 4])
# What a tempo says for each of those levels, and how far a range lets rubato stray.
OTHER_LEVEL_SHARES, RANGE_SLACK_OCTAVES = np.array([0.3, 0.3, 0.2, 0.2, 0.1, 0.1, 0.05, 0.05]), 0.1
SMOOTHED_CHORDS = 15


def near_chances(periods: Floats) -> Floats:
    """From the chance of each period, to that of its level."""
    return periods @ (OCTAVES < SAME_LEVEL_OCTAVES)


def course_of(periods: Floats) -> Integers:
    """For each chord, one of PERIODS_S."""
    moves = np.minimum(COURSE_LEAP, COURSE_STIFFNESS * OCTAVES * (1 + OCTAVES))
    return viterbi(np.log(near_chances(periods) + COURSE_FLOOR), -moves)


def octaves_outside(bpm_range: tuple[float, float]) -> Floats:
    """For each of PERIODS_S. At least one is inside."""
    outside = abs(np.log2(np.clip(60 / PERIODS_S, *bpm_range) * PERIODS_S / 60))
    return outside - outside.min()


def within(periods: Floats, bpm_range: tuple[float, float], slack_octaves: float = RANGE_SLACK_OCTAVES) -> Floats:
    """The chances of the periods, once those outside the range have gone to related ones inside it."""
    allowed = np.exp(-0.5 * (octaves_outside(bpm_range) / slack_octaves) ** 2)
    apart = np.log2(PERIODS_S / PERIODS_S[:, None])[..., None] - np.log2(OTHER_LEVELS)
    related = np.eye(len(PERIODS_S)) + (np.maximum(0, 1 - abs(apart) / OCTAVES[0, 1]) @ OTHER_LEVEL_SHARES)
    moved = (periods @ related + 1e-4) * allowed
    return moved / moved.sum(axis=1, keepdims=True)


def periods_along_s(periods: Floats, course: Integers) -> Floats:
    """The course is stiff. This also has what each chord says of the tempo at that level."""
    weights = periods * (OCTAVES[course] < 1.5 * SAME_LEVEL_OCTAVES)
    heard, sureness = weights @ np.log(PERIODS_S), weights.sum(axis=1)
    logs = local_mean(heard + 0.05 * np.log(PERIODS_S[course]), SMOOTHED_CHORDS)
    return np.exp(logs / local_mean(sureness + 0.05, SMOOTHED_CHORDS))


def level_shares(periods: Floats, periods_s: Floats, ratios: Floats) -> Floats:
    """For each ratio, how likely a beat that much longer is, on average."""
    apart = abs(np.log2(PERIODS_S / periods_s[:, None]) - np.log2(ratios)[:, None, None])
    return (periods * (apart < 0.2)).sum(axis=2).mean(axis=1)
