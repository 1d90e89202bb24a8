"""What each way of reading audio gives."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ..arrays import Audio

Remark = Callable[[str], None]
"""Takes the end of a sentence about the file, for the user."""
CUT_OFF = "is cut off; it is used up to that point"
HAS_HOLES = "is damaged; some of its sound is left out"
UNKNOWN_END = "ends in damage, or in something else than it began with; that is left out"
MISCOUNTED_BYTES = 64


class Decoded(NamedTuple):
    pieces: Iterator[Audio]
    rate_hz: int
    channels: int
    duration_s: float | None
    """None if the file does not say."""


def lacks_bytes(stated_bytes: int, found_bytes: int) -> bool:
    """Whether a file is cut off. One that was written to a pipe states about 2 or 4 GB, for want of its size."""
    return stated_bytes - found_bytes > MISCOUNTED_BYTES and -stated_bytes % (1 << 31) > 1 << 24


class UnreadableError(Exception):
    """This way cannot open the file, for the reason given."""


class DamagedError(Exception):
    """The pieces end early, for the reason given."""
