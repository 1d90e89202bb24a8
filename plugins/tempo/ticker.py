"""Turns the filter's wavering phase into one tick for each beat."""

import math
from collections import deque
from itertools import pairwise
from typing import NamedTuple

from ...bindings.beat_filter import Pulse
from .features import STEP_RATE_HZ

# A beat is due this early at least, which leaves time for the worker and the display.
LEAD_S = 0.025
SHORTEST_GAP_PERIODS = 0.6
KEPT_TICKS = 5


class Tick(NamedTuple):
    beat_s: float
    is_due: bool
    spare_s: float
    """Until the next one is due."""


class Ticker:
    def __init__(self) -> None:
        self._beats_s = deque([-math.inf], KEPT_TICKS)

    @property
    def last_s(self) -> float:
        return self._beats_s[-1]

    @property
    def bpm(self) -> float | None:
        """Of the last ticks themselves, if they were even."""
        gaps_s = [after - before for before, after in pairwise(self._beats_s)]
        return 60 * len(gaps_s) / sum(gaps_s) if len(gaps_s) > 2 and max(gaps_s) < 1.3 * min(gaps_s) else None

    def look(self, pulse: Pulse, now_s: float, ahead_s: float) -> Tick:
        """The first beat after `now_s + ahead_s`."""
        period_s = 60 / pulse.bpm
        wait_s = (-pulse.phase * period_s - ahead_s) % period_s
        beat_s = now_s + ahead_s + wait_s
        is_new = beat_s - self.last_s > SHORTEST_GAP_PERIODS * period_s
        if is_due := is_new and wait_s < LEAD_S + 1 / STEP_RATE_HZ:
            self._beats_s.append(beat_s)
        return Tick(beat_s, is_due, wait_s - LEAD_S + period_s * (is_due or not is_new))
