"""The tempo of taps on a key."""

from collections import deque
from itertools import pairwise
from statistics import median

from .network_outputs import FASTEST_BPM, SLOWEST_BPM

FEWEST_TAPS, KEPT_TAPS = 3, 6
SLACK = 1.3


class Taps:
    def __init__(self) -> None:
        self._times_s: deque[float] = deque(maxlen=KEPT_TAPS)

    def add(self, time_s: float) -> float | None:
        """The tempo, once there are enough taps. A pause starts a new count, and so does a key that is held down."""
        if self._times_s and not 60 / FASTEST_BPM / SLACK < time_s - self._times_s[-1] < 60 / SLOWEST_BPM * SLACK:
            self._times_s.clear()
        self._times_s.append(time_s)
        if len(self._times_s) < FEWEST_TAPS:
            return None
        return min(max(60 / median(b - a for a, b in pairwise(self._times_s)), SLOWEST_BPM), FASTEST_BPM)
