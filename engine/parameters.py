"""A number that users can set. Flags, checks and help are all derived from this one declaration."""

from dataclasses import dataclass
from numbers import Real

from .errors import AgogicError


@dataclass(frozen=True)
class Parameter:
    """A number that users of a plugin can set.

    Args:
        name: How it is set, as in `--plugin tremolo:depth=0.5`.
        low: The least that it may be.
        high: The most that it may be.
        default: What it is until it is set.
        unit: Such as "Hz", or "" for none.
        description: A few words, for `agogic plugins` and the panel.
        is_integer: Whether it must be whole.

    Example:
        >>> agogic.Parameter("speed_hz", 0.1, 20, 5, "Hz", "How fast it wavers").range_text
        '0.1 to 20 Hz'
    """

    name: str
    low: float
    high: float
    default: float
    unit: str
    description: str
    is_integer: bool = False

    @property
    def range_text(self) -> str:
        return f"{self.low:g} to {self.high:g} {self.unit}".strip()

    def check(self, value: float) -> float:
        """Returns the value, or raises an `AgogicError` that gives the range.

        Args:
            value: What a user has asked for.
        """
        if not isinstance(value, Real) or not self.low <= value <= self.high or (self.is_integer and value % 1):
            kind = "a whole number" if self.is_integer else "a number"
            raise AgogicError(f"{self.name} must be {kind} from {self.range_text}, not {value!r}.")
        return int(value) if self.is_integer else float(value)


RATE = Parameter("rate_hz", 8000, 384000, 48000, "Hz", "Sample rate", is_integer=True)
BLOCK = Parameter("block_frames", 1, 65536, 128, "frames", "Audio processed at a time", is_integer=True)
