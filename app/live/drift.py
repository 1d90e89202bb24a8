"""How far a band has moved from the tempo that its song began in."""

from statistics import median

STEP_S, BEGINNING_STEPS = 1.25, 4
# A leap like this is meant: it is a new tempo, and no rushing.
NEW_TEMPO_SHARE = 0.08
NEW_SONG_S = 4.0
STEADY_SHARE = 0.015


class Drift:
    def __init__(self) -> None:
        self.share: float | None = None
        self.first_bpm = self._next_step_s = self._last_s = self._last_bpm = 0.0
        self._beginning: list[float] = []

    def add(self, time_s: float, bpm: float | None) -> bool:
        """False if it is too soon after the last."""
        if time_s < self._next_step_s:
            return False
        self._next_step_s, self.share = time_s + STEP_S, None
        if bpm is not None:
            if abs(bpm - self._last_bpm) > NEW_TEMPO_SHARE * bpm or time_s - self._last_s > NEW_SONG_S + STEP_S:
                self._beginning = []
            if len(self._beginning) < BEGINNING_STEPS:
                self._beginning.append(bpm)
            self._last_s, self._last_bpm, self.first_bpm = time_s, bpm, median(self._beginning)
            self.share = bpm / self.first_bpm - 1
        return True

    @property
    def text(self) -> str:
        if self.share is None:
            return ""
        return f"{verdict(self.share)}: {self.share * self.first_bpm:+z.1f} BPM from {self.first_bpm:.1f}"


def verdict(share: float) -> str:
    return "steady" if abs(share) < STEADY_SHARE else "rushing" if share > 0 else "dragging"
