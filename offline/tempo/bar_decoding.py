"""Bars and changes of metre, by Viterbi over the beats of a whole piece."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.viterbi import viterbi
from ...engine.music.metres import EIGHTHS, METRES, POSITIONS, Grid, Metre
from ...plugins.tempo.network_outputs import FASTEST_BPM
from .places import bars_of, with_downbeat

# Logarithms of chances: of another metre, of a bar that is cut short, and of another subdivision.
METRE_CHANGE, SHORT_BAR, SUBDIVISION_CHANGE = -7.0, -9.0, -6.0
IN_TWO, IN_ODD = -0.1, -0.1
"""For each beat. Two bars of two sound much like one of four, which is more often meant; and odd bars are rare."""
SUBDIVISIONS = np.array([2, 3, EIGHTHS])
BAR_WEIGHT, BAR_FLOOR = 0.2, 0.01


def place_scores(chances: Floats) -> Floats:
    return BAR_WEIGHT * np.log(chances + BAR_FLOOR)


def _by_bar(positions: Integers, chances: Floats) -> Integers:
    """A bar has one subdivision."""
    bars = np.cumsum(np.append(False, positions[1:] == 1))
    evidence = np.column_stack([np.bincount(bars, np.log(column + 0.2)) for column in chances.T]).astype(float)
    return SUBDIVISIONS[viterbi(evidence, SUBDIVISION_CHANGE * (1 - np.eye(chances.shape[1])))[bars]]


def _places(scores: Floats, positions: Integers, metres: Integers) -> Integers:
    is_alike, is_last = metres[:, None] == metres, (positions == metres)[:, None]
    transitions = np.where(positions == 1, np.where(is_last, 0, SHORT_BAR) + METRE_CHANGE * ~is_alike, -np.inf)
    transitions[is_alike & (positions[:, None] + 1 == positions)] = 0
    return viterbi(scores + IN_TWO * (metres == 2) + IN_ODD * (metres > 4), transitions)


def find_bars(beats_s: Floats, scores: Floats, subdivision_chances: Floats) -> Grid:
    """From beats by the first of PLACES, as logarithms, and beats by the chances of the first of SUBDIVISIONS."""
    places = _places(scores, POSITIONS[: scores.shape[1]], METRES[: scores.shape[1]])
    subdivisions = _by_bar(POSITIONS[places], subdivision_chances)
    is_odd = METRES[places] > 4
    if is_odd.any() and 60 / np.median(np.gradient(beats_s)[is_odd]) > FASTEST_BPM:
        subdivisions[is_odd] = EIGHTHS
    subdivisions[(subdivisions == EIGHTHS) & ~is_odd] = 2
    return Grid(beats_s, POSITIONS[places], METRES[places], subdivisions)


def bars_in(metre: Metre, beats_s: Floats, place_chances: Floats, downbeat_chances: Floats) -> Grid:
    """From beats by PLACES, and the chance that each is a downbeat."""
    bars = bars_of(metre)
    chances = with_downbeat(bars, place_chances @ bars.from_network, downbeat_chances[:, None])
    places = _places(place_scores(chances), bars.positions, bars.metres)
    return Grid(beats_s, bars.positions[places], bars.metres[places], np.full(len(places), metre.subdivision))


def without_bars(beats_s: Floats, subdivisions: Integers) -> Grid:
    positions = np.arange(len(beats_s)) % 4 + 1
    return Grid(beats_s, positions, np.full(len(beats_s), 4), _by_bar(positions, np.eye(2)[subdivisions - 2]), False)
