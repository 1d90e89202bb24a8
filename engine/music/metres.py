"""The bars that can be counted, and a piece's grid of beats. The shipped networks have an output for each place."""

import re
from typing import NamedTuple

import numpy as np

from ..arrays import Floats, Integers
from ..errors import AgogicError

PLACES = [(position, metre) for metre in (2, 3, 4, 5, 7) for position in range(1, metre + 1)]
"""Each position in each bar."""
POSITIONS, METRES = np.array(PLACES).T
COMMON_PLACES = PLACES.index((1, 5))
"""How many of them are in bars of two, three and four."""
EIGHTHS = 1
"""In place of a subdivision, for a bar that is counted in eighths, such as 7/8. Its tempo is still that of quarters."""
MOST_WRITTEN_BEATS, LARGEST_UPPER, LOWERS = 1_000_000, 64, (1, 2, 4, 8, 16, 32)


class Metre(NamedTuple):
    """A time signature, and how it is counted."""

    upper: int
    lower: int

    @property
    def subdivision(self) -> int:
        if self.upper > 3 and self.upper % 3 == 0:
            return 3
        return EIGHTHS if self.upper > 4 and self.lower >= 8 else 2

    @property
    def beats(self) -> int:
        return self.upper // 3 if self.subdivision == 3 else self.upper

    @property
    def beat_quarters(self) -> float:
        return 4 * self.upper / self.lower / self.beats

    def with_beats(self, beats: int) -> "Metre":
        """For a bar of another length."""
        return Metre(beats * self.upper // self.beats, self.lower)

    def __str__(self) -> str:
        return f"{self.upper}/{self.lower}"


def checked_metre(text: str | None) -> Metre | None:
    if text is None:
        return None
    numbers = re.fullmatch(r"\s*([0-9]{1,3})\s*/\s*([0-9]{1,3})\s*", text) if isinstance(text, str) else None
    if not numbers or not 1 <= int(numbers[1]) <= LARGEST_UPPER or int(numbers[2]) not in LOWERS:
        raise AgogicError(
            f"A metre is a time signature such as 4/4 or 7/8, with 1 to {LARGEST_UPPER} above and 1, 2, 4, 8, 16 or 32"
            f" below, not {text!r}."
        )
    return Metre(int(numbers[1]), int(numbers[2]))


class Grid(NamedTuple):
    """With an item for each beat."""

    beats_s: Floats
    positions: Integers
    """1 is the downbeat."""
    metres: Integers
    """The beats in a whole bar."""
    subdivisions: Integers
    has_bars: bool = True
    """If not, the beats are merely counted off in fours."""


def signature(beats: int, subdivision: int) -> Metre:
    """For a bar of so many beats, which are divided in two or three, or are EIGHTHS."""
    return Metre(3 * beats, 8) if subdivision == 3 else Metre(beats, 8 if subdivision == EIGHTHS else 4)


def written_grid(signatures: list[tuple[float, int, int]], end: float) -> Grid | None:
    """In quarters, until just past `end`, from where each signature begins and its numbers. None if it is absurd."""
    stretches, room = [], float(MOST_WRITTEN_BEATS)
    untils = [start for start, _, _ in signatures[1:]] + [np.inf]
    for (start, upper, lower), until in zip(signatures, untils, strict=True):
        subdivision = 3 if upper % 3 == 0 and upper > 3 else 2
        beats, length = (upper // 3, 12 / lower) if subdivision == 3 else (upper, 4 / lower)
        count = (min(until, max(start, end) + 2 * length) - start) / length
        if (room := room - count) < 0:
            return None
        numbers = np.arange(int(np.ceil(count - 1e-6)))
        stretches.append(np.broadcast_arrays(start + length * numbers, numbers % beats + 1, beats, subdivision))
    quarters, positions, metres, subdivisions = map(np.concatenate, zip(*stretches, strict=True))
    return Grid(quarters, positions, metres, subdivisions)
