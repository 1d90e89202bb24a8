"""The bars that can be counted, and a piece's grid of beats. The shipped networks have an output for each place."""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers

PLACES = [(position, metre) for metre in (2, 3, 4, 5, 7) for position in range(1, metre + 1)]
"""Each position in each bar."""
POSITIONS, METRES = np.array(PLACES).T
COMMON_PLACES = PLACES.index((1, 5))
"""How many of them are in bars of two, three and four."""
EIGHTHS = 1
"""In place of a subdivision, for a bar that is counted in eighths, such as 7/8. Its tempo is still that of quarters."""
MOST_WRITTEN_BEATS = 1_000_000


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


def written_grid(signatures: list[tuple[float, int, int]], end: float) -> Grid | None:
    """In quarters, until just past `end`, from where each signature begins and its numbers. None if it is absurd."""
    stretches, room = [], float(MOST_WRITTEN_BEATS)
    untils = [start for start, _, _ in signatures[1:]] + [np.inf]
    for (start, upper, lower), until in zip(signatures, untils, strict=True):
        subdivision = 3 if upper % 3 == 0 and upper > 3 else 2
        beats, length = (upper // 3, 12 / lower) if subdivision == 3 else (upper, 4 / lower)
        count = (min(until, max(start, end) + 2 * length) - start) / length
        if (room := room - count) < 0:
            return None
        numbers = np.arange(int(np.ceil(count - 1e-6)))
        stretches.append(np.broadcast_arrays(start + length * numbers, numbers % beats + 1, beats, subdivision))
    quarters, positions, metres, subdivisions = map(np.concatenate, zip(*stretches, strict=True))
    return Grid(quarters, positions, metres, subdivisions)
