"""Bars and changes of metre, by Viterbi over the beats of a whole piece."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.viterbi import viterbi
from ...engine.music.metres import METRES, POSITIONS, Grid

# Logarithms of chances: of another metre, of a bar that is cut short, and of another subdivision.
METRE_CHANGE, SHORT_BAR, SUBDIVISION_CHANGE = -7.0, -9.0, -6.0
IN_TWO = -0.1
"""For each beat. Two bars of two sound much like one of four, which is more often meant."""


def _by_bar(positions: Integers, threes: Floats) -> Integers:
    """A bar has one subdivision."""
    bars = np.cumsum(np.append(False, positions[1:] == 1))
    evidence = np.column_stack([np.bincount(bars, np.log(column + 0.2)) for column in threes.T]).astype(float)
    return 2 + viterbi(evidence, SUBDIVISION_CHANGE * (1 - np.eye(2)))[bars]


def find_bars(beats_s: Floats, place_scores: Floats, subdivision_chances: Floats) -> Grid:
    """From beats by PLACES, as logarithms, and beats by the chances of two and of three."""
    positions, metres = POSITIONS[: place_scores.shape[1]], METRES[: place_scores.shape[1]]
    is_alike, is_last = metres[:, None] == metres, (positions == metres)[:, None]
    transitions = np.where(positions == 1, np.where(is_last, 0, SHORT_BAR) + METRE_CHANGE * ~is_alike, -np.inf)
    transitions[is_alike & (positions[:, None] + 1 == positions)] = 0
    places = viterbi(place_scores + IN_TWO * (metres == 2), transitions)
    return Grid(beats_s, POSITIONS[places], METRES[places], _by_bar(POSITIONS[places], subdivision_chances))


def without_bars(beats_s: Floats, subdivisions: Integers) -> Grid:
    positions = np.arange(len(beats_s)) % 4 + 1
    return Grid(beats_s, positions, np.full(len(beats_s), 4), _by_bar(positions, np.eye(2)[subdivisions - 2]), False)
