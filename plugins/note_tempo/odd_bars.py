"""Hears music that repeats every five or seven beats. The network alone often takes such bars for uneven threes."""

from collections import deque

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import METRES, Metre
from ..tempo.bars import bars_of

RANGE_DB = 45
ODD_BEATS, COMMON_LAGS, LONGEST_LAG = np.array([5, 7]), np.array([1, 2, 3, 4, 6, 8]), 8
FADES_BEATS, FEWEST_BEATS, ALIKE_DB = 12, 3, 1.0
# Of how much a beat differs from the one an odd bar earlier, over how much it differs at the likeliest common lag.
CERTAIN_RATIO, DOUBTFUL_RATIO = 0.6, 0.85
INTO_ODD_BARS = np.array(
    [bars_of(Metre(beats, 4)).from_network @ np.eye(len(METRES))[beats == METRES] for beats in ODD_BEATS]
)


def in_odd_bars(places: Floats, shares: Floats) -> Floats:
    """The chances of the network's places, with these shares of them moved into bars of ODD_BEATS."""
    return (1 - shares.sum()) * places + shares @ (places @ INTO_ODD_BARS)


class OddBars:
    def __init__(self) -> None:
        self.shares = np.zeros(len(ODD_BEATS))
        self._beats: deque[Floats] = deque(maxlen=LONGEST_LAG)
        self._differences_db, self._counts = np.zeros((2, LONGEST_LAG))

    def add_beat(self, beat: Floats) -> None:
        """Takes levels in dB that describe it."""
        if lags := len(self._beats):
            floor_db = max(beat.max(), np.max(self._beats)) - RANGE_DB
            found_db = abs(np.maximum(self._beats, floor_db) - np.maximum(beat, floor_db)).mean(axis=1)
            self._counts[:lags] = np.minimum(FADES_BEATS, self._counts[:lags] + 1)
            self._differences_db[:lags] += (found_db - self._differences_db[:lags]) / self._counts[:lags]
        self._beats.appendleft(beat)
        differences_db = np.where(self._counts >= FEWEST_BEATS, self._differences_db + ALIKE_DB, 1e3)
        ratios = differences_db[ODD_BEATS - 1] / differences_db[COMMON_LAGS - 1].min()
        self.shares = np.interp(ratios, (CERTAIN_RATIO, DOUBTFUL_RATIO), (1, 0)) * (np.arange(2) == ratios.argmin())
