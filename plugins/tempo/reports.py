"""What the tempo tracker reports."""

from dataclasses import dataclass

from ...engine.plugin import Report


@dataclass(frozen=True)
class Beat(Report):
    """Predicted: reported just before it happens."""

    position: int
    """In the bar; 1 is the downbeat."""


@dataclass(frozen=True)
class Tempo(Report):
    """Comes with a lock and after each beat; and with a `bpm` of None at the start and whenever the lock is lost."""

    bpm: float | None
    confidence: float
    """The chance that the next beat is where a listener would tap it."""
    beats_per_bar: int | None
    subdivision: int | None = None
    """3 for a compound metre or a swing, and otherwise 2."""
    metre: str | None = None

    @property
    def beat_bpm(self) -> float | None:
        is_in_eighths = self.metre == f"{self.beats_per_bar}/8"
        return 2 * self.bpm if self.bpm and is_in_eighths else self.bpm
