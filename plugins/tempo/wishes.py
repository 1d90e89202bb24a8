"""What the user has said about the music: a range of tempi, a tapped tempo and a metre."""

from typing import NamedTuple

from ...bindings.counting import FASTEST_EIGHTHS_BPM, Count, NativeWishes
from ...engine.errors import AgogicError
from ...engine.music.metres import EIGHTHS, Metre, checked_metre
from .network_outputs import FASTEST_BPM, SLOWEST_BPM

BpmRange = tuple[float, float]


class Wishes(NamedTuple):
    low_bpm: float = SLOWEST_BPM
    high_bpm: float = FASTEST_BPM
    tapped_bpm: float | None = None
    metre: Metre | None = None

    @property
    def native(self) -> NativeWishes:
        return NativeWishes(self.low_bpm, self.high_bpm, self.tapped_bpm or 0, count_in(self.metre))

    @property
    def bpm_range(self) -> BpmRange | None:
        """None if the user gave none."""
        return None if (self.low_bpm, self.high_bpm) == (SLOWEST_BPM, FASTEST_BPM) else (self.low_bpm, self.high_bpm)


def count_in(metre: Metre | None) -> Count:
    return Count(metre.beats, metre.subdivision) if metre else Count()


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
    if wishes.metre and wishes.metre.subdivision == EIGHTHS and not wishes.native.allows_eighths:
        raise AgogicError(
            f"In {wishes.metre} the tempo counts quarters, up to {FASTEST_EIGHTHS_BPM / 2:g} BPM, so the range"
            f" {wishes.low_bpm:g} to {wishes.high_bpm:g} is too fast. If it counts eighths, halve it."
        )
    return wishes
