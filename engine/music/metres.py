"""The bars that can be counted, and a piece's grid of beats. The shipped networks have an output for each place."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers

PLACES = [(position, metre) for metre in (2, 3, 4) for position in range(1, metre + 1)]
"""Each position in each bar."""
POSITIONS, METRES = np.array(PLACES).T


class Grid(NamedTuple):
    """With an item for each beat."""

    beats_s: Floats
    positions: Integers
    """1 is the downbeat."""
    metres: Integers
    """The beats in a whole bar."""
    subdivisions: Integers
    has_bars: bool = True
    """If not, the beats are merely counted off in fours."""


def signature(beats: int, subdivision: int) -> tuple[int, int]:
    """The upper and lower number for a bar of so many beats, each divided in two or three."""
    return (3 * beats, 8) if subdivision == 3 else (beats, 4)
