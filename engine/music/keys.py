"""Key numbers, their names and their frequencies. Middle C is 60 and C4."""

from collections.abc import Iterable
from itertools import groupby
from typing import TypeVar

from ..arrays import Floats

NAMES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
PIANO_KEYS = range(21, 109)
MIDDLE_C = 60
Number = TypeVar("Number", float, Floats)


def key_hz(key: Number) -> Number:
    return 440 * 2 ** ((key - 69) / 12)


def key_name(key: int) -> str:
    return f"{NAMES[key % 12]}{key // 12 - 1}"


def key_ranges(keys: Iterable[int]) -> str:
    """Such as `A0-C1, E4`."""
    runs = [[key for _, key in run] for _, run in groupby(enumerate(sorted(keys)), lambda pair: pair[1] - pair[0])]
    return ", ".join(key_name(run[0]) + (f"-{key_name(run[-1])}" if run[1:] else "") for run in runs) or "none"
