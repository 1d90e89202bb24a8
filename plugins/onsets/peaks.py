"""Which peaks of the detector's vote are onsets. A faint one counts if the music around it makes a note likely."""

import math
from collections.abc import Sequence
from operator import mul

from ...bindings.onset_detector import CUES
from ...engine.arrays import Floats
from .features import STEP_RATE_HZ

VOTE, COMING, SWELL, REGULARITY, BUSTLE = map(CUES.index, ("vote", "coming", "swell", "regularity", "bustle"))
DELAY_S = 0.028
"""The vote tells whether an onset lies this long before the end of a step."""
FIRST_S = 1 / STEP_RATE_HZ - DELAY_S
LOWEST_PEAK, SHORTEST_GAP_S, LEAST_BUSTLE = 0.1, 0.03, 0.02
EVIDENCE_WEIGHTS = (5.25, 2.59, -3.73, 1.57, 5.05, 0.68)
"""From the terms of `evidence` to the log odds of an onset. bench/onsets.py fits them, and checks them on halves."""
LEAST_LOG_ODDS = -0.3
"""F is highest where a peak needs a chance of half of F."""


def evidence(before: float, peak: Sequence[float], after: float, coming: float) -> tuple[float, ...]:
    """From the cues at a peak, the votes on either side, and the next step's chance of a later onset."""
    vote = peak[VOTE]
    height, bustle = (vote + max(before, after)) / 2, peak[BUSTLE] + LEAST_BUSTLE
    return 1, math.log(height), coming, vote * peak[SWELL], peak[REGULARITY], math.log(bustle)


class PeakPicker:
    def __init__(self, weights: Sequence[float] = EVIDENCE_WEIGHTS) -> None:
        self._weights, self._step, self._last_s = weights, 0, -1.0
        self._before, self._peak = 0.0, [0.0] * len(CUES)

    @property
    def has_candidate(self) -> bool:
        """Whether the next step, at its most favourable, would show the last one to be an onset."""
        vote = self._peak[VOTE]
        return vote > self._before and vote > LOWEST_PEAK and self._is_onset(evidence(0, self._peak, vote, 0))

    def push(self, cues: Floats) -> list[float]:
        onsets_s = []
        for time_s, terms in self.peaks(cues):
            if time_s - self._last_s > SHORTEST_GAP_S and self._is_onset(terms):
                self._last_s = max(0.0, round(time_s, 3))
                onsets_s.append(self._last_s)
        return onsets_s

    def peaks(self, cues: Floats) -> list[tuple[float, tuple[float, ...]]]:
        """The time of each and its evidence, onset or not. A peak is known one step after it."""
        found = []
        for step in cues.tolist():
            before, vote, after = self._before, self._peak[VOTE], step[VOTE]
            if vote > LOWEST_PEAK and before < vote >= after:
                shift = (after - before) / (2 * (vote - min(before, after)))
                time_s = FIRST_S + (self._step - 1 + shift) / STEP_RATE_HZ
                found.append((time_s, evidence(before, self._peak, after, step[COMING])))
            self._before, self._peak, self._step = vote, step, self._step + 1
        return found

    def _is_onset(self, terms: Sequence[float]) -> bool:
        return sum(map(mul, self._weights, terms)) > LEAST_LOG_ODDS
