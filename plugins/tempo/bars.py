"""Finds the bar from the accents of beats: the place in a cycle of three or four that is heaviest, on average."""

import numpy as np

METRES = (4, 3)
LEARNING_RATE = 0.2
# Most music is in four, so three has to be clearly better.
METRE_BIAS = {4: 1.0, 3: 0.6}
# The count goes on undisturbed unless another metre or downbeat is this much better.
LOYALTY = 1.3


class BarCounter:
    def __init__(self) -> None:
        self.beats_per_bar = METRES[0]
        self._weights = {metre: np.zeros(metre) for metre in METRES}
        self._beat = 0
        self._downbeat = 0

    def next_position(self, last_beat_weight: float) -> int:
        """Takes the accent of the beat that has passed, and returns the coming one's place, where 1 is the downbeat."""
        for metre, weights in self._weights.items():
            weights[self._beat % metre] += LEARNING_RATE * (last_beat_weight - weights[self._beat % metre])
        self._beat += 1

        def fit(bar: tuple[int, int]) -> float:
            metre, downbeat = bar
            prominence = self._weights[metre][downbeat] - self._weights[metre].mean()
            return prominence * METRE_BIAS[metre] * (LOYALTY if bar == (self.beats_per_bar, self._downbeat) else 1)

        bars = [(metre, downbeat) for metre in METRES for downbeat in range(metre)]
        self.beats_per_bar, self._downbeat = max(bars, key=fit)
        return (self._beat - self._downbeat) % self.beats_per_bar + 1
