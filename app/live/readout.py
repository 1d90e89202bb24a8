"""The tempo as the displays give it: one reading, from which the large number, the tenths and the drift all come."""

import math

from ...plugins.tempo.reports import Tempo
from .drift import Deviation, Drift
from .status import Status

# A reading that would change the large number must be this far from it, or last this long. Then 120.5 does not flicker.
HOLD_BPM, HOLD_S = 0.7, 1.5


class Readout:
    def __init__(self) -> None:
        self.bpm: float | None = None
        """To a tenth."""
        self.deviation: Deviation | None = None
        self._drift, self._taken_s = Drift(), 0.0

    @property
    def whole_bpm(self) -> int | None:
        return _whole(self.bpm) if self.bpm else None

    def follow(self, status: Status) -> None:
        bpm = round(status.tempo.bpm, 1) if status.tempo and status.tempo.bpm else None
        shown_bpm = self.whole_bpm
        is_on_the_edge = bpm and shown_bpm and _whole(bpm) != shown_bpm and abs(bpm - shown_bpm) <= HOLD_BPM
        if not is_on_the_edge or status.time_s - self._taken_s > HOLD_S:
            self.bpm, self._taken_s = bpm, status.time_s
        self.deviation = self._drift.follow(status.time_s, self.bpm, status.target_bpm)


def metre_text(tempo: Tempo) -> str:
    beats = tempo.beats_per_bar or 0
    return tempo.metre or (f"{3 * beats}/8" if tempo.subdivision == 3 else f"{beats}/4")


def _whole(bpm: float) -> int:
    """A half goes up, as people round."""
    return math.floor(bpm + 0.5)
