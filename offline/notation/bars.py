"""The bars and beats of a score, in the ticks that all of its notation counts in."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.metres import Metre
from ..rhythm.sequencer_grid import bar_lengths
from ..rhythm.transcription import Transcription

QUARTER = 480
"""In ticks."""


class Bar(NamedTuple):
    start: int
    metre: Metre

    @property
    def beat(self) -> int:
        return round(QUARTER * self.metre.beat_quarters)

    @property
    def end(self) -> int:
        return self.start + self.metre.beats * self.beat


class Bars:
    """Whole bars around a transcription's beats, with a spare one at the end."""

    def __init__(self, transcription: Transcription, last_position: float) -> None:
        grid, signatures = transcription.grid, transcription.signatures
        self._front = int(grid.positions[0]) - 1
        lengths, self.bars = bar_lengths(grid.positions, grid.metres), list[Bar]()
        firsts = np.flatnonzero(np.append(True, grid.positions[1:] == 1))
        metres = [signatures[first].with_beats(int(lengths[first])) for first in firsts]
        missing = last_position + self._front - sum(metre.beats for metre in metres)
        for metre in metres + metres[-1:] * (2 + max(0, int(missing // metres[-1].beats))):
            self.bars.append(Bar(self.bars[-1].end if self.bars else 0, metre))
        self.starts = np.array([bar.start for bar in self.bars])
        beats = [tick for bar in self.bars for tick in range(bar.start, bar.end, bar.beat)]
        self.beats = np.array([*beats, self.bars[-1].end])
        """The tick of each, and of the end."""

    def ticks(self, positions: Floats) -> Floats:
        """From a transcription's beats."""
        return np.interp(positions + self._front, np.arange(len(self.beats)), self.beats)

    def numbers(self, ticks: Integers | Floats) -> Integers:
        return np.searchsorted(self.starts, ticks, "right") - 1

    def at(self, tick: float) -> Bar:
        return self.bars[self.starts.searchsorted(tick, "right") - 1]
