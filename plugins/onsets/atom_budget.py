"""Lets a slow machine take fewer atoms instead of falling behind."""

import logging

FEWEST_ATOMS = 8
# The tracker shares the worker, and the rest of the machine is not ours.
HIGHEST_LOAD, LOW_LOAD = 0.5, 0.25
JUDGED_OVER_S = 0.25

log = logging.getLogger(__name__)


class AtomBudget:
    def __init__(self) -> None:
        self._share = 1.0
        self._spent_s = self._audio_s = 0.0
        self._has_warned = False

    def allowed(self, atoms: int) -> int:
        return max(min(atoms, FEWEST_ATOMS), round(self._share * atoms))

    def record(self, spent_s: float, audio_s: float) -> None:
        """By the clock on the wall, so that time lost to other programs counts."""
        self._spent_s += spent_s
        self._audio_s += audio_s
        if self._audio_s < JUDGED_OVER_S:
            return
        load, self._spent_s, self._audio_s = self._spent_s / self._audio_s, 0, 0
        if load > HIGHEST_LOAD:
            self._share = max(0.02, self._share * 0.8 * HIGHEST_LOAD / load)
        elif load < LOW_LOAD:
            self._share = min(1, 1.2 * self._share)
        if self._share < 0.25 and not self._has_warned:
            self._has_warned = True
            log.warning("This machine is busy, so onsets are found from fewer atoms until it recovers.")
