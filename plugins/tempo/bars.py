"""A forward filter over the metre and the position in the bar, which takes a step at each beat."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import METRES, PLACES, POSITIONS

# Chances at each beat: of another metre at a bar line, and of having lost count.
METRE_CHANGE, SLIP = 0.02, 0.003
FORESIGHT_WEIGHT, HINDSIGHT_WEIGHT, FLOOR = 0.2, 0.5, 0.01
LOYALTY = 1.5
# Two bars of two sound much like one of four, which is more often meant.
METRE_PREFERENCE = {2: 0.85, 3: 1.0, 4: 1.0}


def at_another_tempo(places: Floats) -> Floats:
    """The network's places hold only at its own tempo. At half or double that, its downbeats still do."""
    downbeat = places[POSITIONS == 1].sum()
    return np.where(POSITIONS == 1, 0.1 + downbeat, 1 - 0.5 * downbeat) * np.where(METRES == 2, 0.8, 1)


class BarCounter:
    def __init__(self) -> None:
        is_last = POSITIONS == METRES
        self._next = np.arange(len(PLACES)) + 1 - is_last * METRES
        self._transitions = (
            np.eye(len(PLACES))[self._next].T + METRE_CHANGE * np.outer(POSITIONS == 1, is_last) + SLIP / len(PLACES)
        )
        self._preference = np.array([METRE_PREFERENCE[metre] for metre in METRES])
        self._beliefs = np.ones(len(PLACES))
        self._place = len(PLACES) - 1

    @property
    def beats_per_bar(self) -> int:
        return PLACES[self._place][1]

    def confirm(self, places: Floats) -> None:
        """Takes the network's view of the last beat, after it was heard."""
        self._beliefs *= (places + FLOOR) ** HINDSIGHT_WEIGHT

    def next_position(self, places: Floats) -> int:
        """Takes its view of the beat that is about to come. 1 is the downbeat."""
        beliefs = self._transitions @ self._beliefs * (places + FLOOR) ** FORESIGHT_WEIGHT * self._preference
        self._beliefs = beliefs / beliefs.sum()
        beliefs[self._next[self._place]] *= LOYALTY
        self._place = int(beliefs.argmax())
        return PLACES[self._place][0]
