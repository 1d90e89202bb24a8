"""How far a band is from its target, or without one from the tempo that its song began in."""

from statistics import median
from typing import NamedTuple

from .target import counted_like, is_same_tempo

STEP_S, BEGINNING_STEPS = 1.25, 4
NEW_SONG_S = 4.0
# The gap between these keeps the word from flickering.
DRIFTS_FROM_SHARE, STEADY_AGAIN_SHARE = 0.015, 0.012
# So near to half or double the reference, the band is only counted that way. 80 for 120 is no rushing from 60.
RECOUNTED_WITHIN_SHARE = 0.15


class Deviation(NamedTuple):
    bpm: float
    reference_bpm: float
    verdict: str
    """The word: steady, rushing or dragging."""

    @classmethod
    def of(cls, bpm: float, reference_bpm: float, last_verdict: str = "steady") -> "Deviation":
        recounted_bpm = counted_like(reference_bpm, bpm)
        is_recounted = abs(bpm / recounted_bpm - 1) < RECOUNTED_WITHIN_SHARE
        reference_bpm = round(recounted_bpm if is_recounted else reference_bpm, 1)
        verdict = "rushing" if bpm > reference_bpm else "dragging"
        limit = STEADY_AGAIN_SHARE if verdict == last_verdict else DRIFTS_FROM_SHARE
        return cls(bpm, reference_bpm, verdict if abs(bpm / reference_bpm - 1) >= limit else "steady")

    @property
    def share(self) -> float:
        return self.bpm / self.reference_bpm - 1

    @property
    def amount_text(self) -> str:
        return f"{self.bpm - self.reference_bpm:+z.1f} BPM from {self.reference_bpm:.1f}"

    @property
    def text(self) -> str:
        return f"{self.verdict}: {self.amount_text}"


class Drift:
    """Counting half or twice as fast changes nothing here but the numbers."""

    def __init__(self) -> None:
        self._beginning: list[float] = []
        self._next_step_s = self._last_s = self._last_bpm = 0.0
        self._verdict = "steady"

    def follow(self, time_s: float, bpm: float | None, target_bpm: float | None) -> Deviation | None:
        if bpm is None:
            return None
        if not self._beginning or time_s - self._last_s > NEW_SONG_S or not is_same_tempo(self._last_bpm, bpm):
            self._beginning, self._next_step_s, self._verdict = [], time_s, "steady"
        self._last_s = time_s
        if time_s >= self._next_step_s:
            self._next_step_s, self._last_bpm = time_s + STEP_S, bpm
            if len(self._beginning) < BEGINNING_STEPS:
                self._beginning.append(bpm)
        first_bpm = median(counted_like(each, self._beginning[0]) for each in self._beginning)
        deviation = Deviation.of(bpm, target_bpm or first_bpm, self._verdict)
        self._verdict = deviation.verdict
        return deviation
