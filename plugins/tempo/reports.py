"""What the tempo tracker reports."""

from dataclasses import dataclass

from ...engine.music.metres import EIGHTHS, Metre, checked_metre
from ...engine.plugin import Report


@dataclass(frozen=True)
class Beat(Report):
    """Predicted, and reported just before it happens; or, in rubato, as it is heard, at most 70 ms late."""

    position: int
    """In the bar; 1 is the downbeat."""


@dataclass(frozen=True)
class Tempo(Report):
    """Comes with a lock and after each beat; and with a `bpm` of None at the start and whenever the lock is lost."""

    bpm: float | None
    """Of beats; but of quarters in a metre such as 7/8, whose beats are eighths."""
    confidence: float
    """The chance that the next beat is where a listener would tap it."""
    beats_per_bar: int | None
    subdivision: int | None = None
    """3 for a compound metre or a swing, and otherwise 2."""
    metre: str | None = None
    """The time signature, such as "4/4", "6/8" or "7/8"."""

    @property
    def beat_bpm(self) -> float | None:
        """How many `Beat`s come in a minute. That is `bpm`, or twice that in a metre such as 7/8."""
        metre = checked_metre(self.metre)
        return 2 * self.bpm if self.bpm and metre and metre.subdivision == EIGHTHS else self.bpm


def tempo_report(time_s: float, at_s: float, beat_bpm: float, confidence: float, metre: Metre) -> Tempo:
    bpm = beat_bpm / 2 if metre.subdivision == EIGHTHS else beat_bpm
    return Tempo(time_s, at_s, bpm, confidence, metre.beats, max(2, metre.subdivision), str(metre))
