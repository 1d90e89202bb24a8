"""A note on its way into the score, and the clock between the playing and the score."""

from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from ...engine.arrays import Floats


@dataclass(slots=True, eq=False)
class Head:
    key: int
    start_s: float
    end_s: float
    """When its key was let go."""
    start: float
    """In ticks. It is whole once the beat's division is chosen."""
    is_placed: bool
    """Whether the rhythm has a place for it. If not, `start` is merely where it was played."""
    end: int = 0
    ornament: str | None = None
    """As MusicXML names it."""
    graces: list["Head"] = field(default_factory=list)
    is_rolled: bool = False
    spelling: int = 0
    """On the line of fifths, where C is 0 and G is 1."""


def chords_of(heads: list[Head]) -> list[list[Head]]:
    """In order, and each from the bottom up."""
    in_order = sorted(heads, key=lambda head: (head.start, head.key))
    return [list(chord) for _, chord in groupby(in_order, lambda head: head.start)]


class Clock:
    """Before the first of its points and after the last, it goes on at the usual tempo."""

    def __init__(self, ticks: Floats, times_s: Floats) -> None:
        ticks, owners = np.unique(np.round(ticks, 3), return_inverse=True)
        times_s = np.maximum.accumulate(np.bincount(owners, times_s) / np.bincount(owners)) + 1e-9 * ticks
        self.usual_tick_s = float(np.median(np.diff(times_s) / np.diff(ticks)))
        far = np.array([-1e9, 1e9])
        self._ticks = np.insert(ticks[[0, -1]] + far, 1, ticks)
        self._times_s = np.insert(times_s[[0, -1]] + far * self.usual_tick_s, 1, times_s)

    def ticks(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self._times_s, self._ticks)

    def seconds(self, ticks: Floats) -> Floats:
        return np.interp(ticks, self._ticks, self._times_s)
