"""What the user has said about the music: a range of tempi, a tapped tempo and a metre."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...engine.music.metres import EIGHTHS, Metre, checked_metre
from .network_outputs import FASTEST_BPM, SLOWEST_BPM, TEMPI_BPM

BpmRange = tuple[float, float]

ROW_RATIO = float(TEMPI_BPM[1] / TEMPI_BPM[0])
TAP_RATIO, FASTEST_EIGHTHS_BPM = 1.4, 330
# Slower eighths are more likely the quarters of a piece that is twice as fast.
SLOWEST_LIKELY_EIGHTHS_BPM = 140


class Wishes(NamedTuple):
    low_bpm: float = SLOWEST_BPM
    high_bpm: float = FASTEST_BPM
    tapped_bpm: float | None = None
    metre: Metre | None = None

    @property
    def allows_eighths(self) -> bool:
        is_other_metre = self.metre is not None and self.metre.subdivision != EIGHTHS
        return not is_other_metre and 2 * self.low_bpm < FASTEST_EIGHTHS_BPM

    @property
    def bpm_range(self) -> BpmRange | None:
        """None if the user gave none."""
        return None if (self.low_bpm, self.high_bpm) == (SLOWEST_BPM, FASTEST_BPM) else (self.low_bpm, self.high_bpm)

    @property
    def narrowed_bpms(self) -> BpmRange:
        """The range, or the part of it that is near the tapped tempo."""
        if not self.tapped_bpm:
            return self.low_bpm, self.high_bpm
        bpm = min(max(self.tapped_bpm, self.low_bpm), self.high_bpm)
        return max(self.low_bpm, bpm / TAP_RATIO), min(self.high_bpm, bpm * TAP_RATIO)

    def for_eighths(self) -> "Wishes":
        """The user's tempi are of quarters."""
        low_bpm = 2 * self.low_bpm if self.tapped_bpm or self.bpm_range else SLOWEST_LIKELY_EIGHTHS_BPM
        tapped_bpm = self.tapped_bpm and 2 * self.tapped_bpm
        return Wishes(low_bpm, min(2 * self.high_bpm, FASTEST_EIGHTHS_BPM), tapped_bpm, self.metre)


def checked_range(bpm_range: BpmRange | None, slowest_bpm: float, fastest_bpm: float) -> BpmRange:
    """It may reach beyond those tempi, and is cut to them."""
    try:
        low_bpm, high_bpm = (slowest_bpm, fastest_bpm) if bpm_range is None else map(float, bpm_range)
    except (TypeError, ValueError) as error:
        raise AgogicError(f"A tempo range is two numbers, not {bpm_range!r}.") from error
    if not low_bpm < high_bpm:
        raise AgogicError(f"The tempo range {low_bpm:g} to {high_bpm:g} is empty. Give the slower tempo first.")
    if high_bpm <= slowest_bpm or low_bpm >= fastest_bpm:
        raise AgogicError(
            f"The range {low_bpm:g} to {high_bpm:g} lies outside {slowest_bpm:.0f} to {fastest_bpm:.0f} BPM. Widen it."
        )
    return max(low_bpm, slowest_bpm), min(high_bpm, fastest_bpm)


def checked_wishes(bpm_range: BpmRange | None, metre: str | None) -> Wishes:
    wishes = Wishes(*checked_range(bpm_range, SLOWEST_BPM, FASTEST_BPM), None, checked_metre(metre))
    if wishes.metre and wishes.metre.subdivision == EIGHTHS and not wishes.allows_eighths:
        raise AgogicError(
            f"In {wishes.metre} the tempo counts quarters, up to {FASTEST_EIGHTHS_BPM / 2:g} BPM, so the range"
            f" {wishes.low_bpm:g} to {wishes.high_bpm:g} is too fast. If it counts eighths, halve it."
        )
    return wishes


def rows_within(low_bpm: float, high_bpm: float) -> Floats:
    """1 for each of the networks' tempi that is in the range or next to it."""
    return ((low_bpm < TEMPI_BPM * ROW_RATIO) & (high_bpm > TEMPI_BPM / ROW_RATIO)).astype(np.float32)
