"""Finds the bar from the accents of beats: the place in a cycle of three or four that is heaviest, on average."""

import numpy as np

METRES = (3, 4)
MEMORY = 0.96
# Most music is in four, so three has to be clearly better.
METRE_BIAS = {3: 0.6, 4: 1.0}


class BarCounter:
    def __init__(self) -> None:
        self._weights = {metre: np.zeros(metre) for metre in METRES}  # By beats until that place comes round.
        self.beats_per_bar = 4

    def next_position(self, last_beat_weight: float) -> int:
        """Takes the accent of the beat that has passed, and returns the coming one's place, where 1 is the downbeat."""
        for metre, weights in self._weights.items():
            weights[0] += last_beat_weight
            self._weights[metre] = MEMORY * np.roll(weights, -1)
        self.beats_per_bar = max(METRES[::-1], key=lambda metre: METRE_BIAS[metre] * self._weights[metre].std())
        return -int(self._weights[self.beats_per_bar].argmax()) % self.beats_per_bar + 1
