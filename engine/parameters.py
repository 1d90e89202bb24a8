"""A number that users can set. Flags, checks and help are all derived from this one declaration."""

from dataclasses import dataclass
from numbers import Real

from .errors import AgogicError


@dataclass(frozen=True)
class Parameter:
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
        if not isinstance(value, Real) or not self.low <= value <= self.high or (self.is_integer and value % 1):
            kind = "a whole number" if self.is_integer else "a number"
            raise AgogicError(f"{self.name} must be {kind} from {self.range_text}, not {value!r}.")
        return int(value) if self.is_integer else float(value)


RATE = Parameter("rate_hz", 8000, 384000, 48000, "Hz", "Sample rate", is_integer=True)
BLOCK = Parameter("block_frames", 1, 65536, 128, "frames", "Audio processed at a time", is_integer=True)
