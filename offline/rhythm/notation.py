"""Quantised notes as two staves of chords and rests, in lengths that can be written."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.smoothing import local_mean
from ...engine.music.keys import MIDDLE_C
from .accents import TICKS

# The ways to divide a beat, simplest first. In simple time, those with a factor of three are triplets.
DIVISIONS = {2: (1, 2, 4, 3, 8, 6, 12), 3: (1, 3, 6, 2, 12, 4, 8)}
# In ticks, what one note can last. Triplet lengths are two thirds of a plain one.
PLAIN, TRIPLET, COMPOUND = (24, 18, 12, 9, 6, 3), (16, 12, 8, 4, 2), (24, 16, 12, 8, 6, 4, 3, 2)
WHOLE_BEATS = {2: (4, 3, 2, 1), 3: (4, 2, 1)}
LEGATO_SHARE = 0.5
HAND_SPAN, SPLIT_RANGE = 14, (53, 67)


class Symbol(NamedTuple):
    """A chord, or with no keys a rest."""

    start: int
    length: int
    keys: tuple[int, ...]
    is_triplet: bool
    is_tied_back: bool
    is_tied_on: bool


def is_upper(starts: Floats, keys: Integers) -> np.ndarray:
    """The hands part near the middle of what is being played. A single line stays on one staff."""
    split = np.clip(local_mean(keys.astype(float), 31), *SPLIT_RANGE)
    if len(np.unique(starts)) > 0.9 * len(starts) and np.ptp(np.percentile(keys, (5, 95))) < 1.5 * HAND_SPAN:
        return np.full(len(keys), np.median(keys) >= MIDDLE_C - 2)
    return keys >= split


def _snapped(starts: Floats, subdivisions: Integers) -> tuple[Integers, dict[int, int]]:
    """Each start in ticks, and each beat's step: that of the simplest division that holds its notes."""
    ticks, steps, beats = np.zeros(len(starts), int), {}, starts.astype(int)
    for inside in np.split(np.arange(len(starts)), np.flatnonzero(np.diff(beats)) + 1):
        beat, played = int(beats[inside[0]]), starts[inside] * TICKS
        tried = TICKS // np.array(DIVISIONS[subdivisions[beat]])[:, None]
        errors = abs(np.round(played / tried) * tried - played).max(axis=1)
        steps[beat] = int(tried[(np.maximum(errors, 0.7) + 0.1 * np.arange(len(tried))).argmin(), 0])
        ticks[inside] = np.round(played / steps[beat]) * steps[beat]
    return ticks, steps


def _symbols(
    start: int, end: int, keys: tuple[int, ...], steps: dict[int, int], bar_ends: Integers, subdivisions: Integers
) -> Iterator[Symbol]:
    at = start
    while at < end:
        beat, tick = divmod(at, TICKS)
        is_triplet = subdivisions[beat] == 2 and steps.get(beat, TICKS) % 3 != 0
        if tick == 0 and end - at >= TICKS:
            room = min((end - at) // TICKS, bar_ends[beat] - beat)
            length, is_triplet = TICKS * next(each for each in WHOLE_BEATS[subdivisions[beat]] if each <= room), False
        else:
            step, room = steps.get(beat, TICKS // subdivisions[beat]), min(end - at, TICKS - tick)
            lengths = TRIPLET if is_triplet else PLAIN if subdivisions[beat] == 2 else COMPOUND
            length = next(each for each in lengths if each <= room and each % step == 0)
        yield Symbol(at, length, keys, bool(is_triplet), bool(keys) and at > start, bool(keys) and at + length < end)
        at += length


def staff(starts: Floats, ends: Floats, keys: Integers, bar_ends: Integers, subdivisions: Integers) -> list[Symbol]:
    """One voice, so a note ends at the latest with the next. The last two have an item for each beat."""
    ticks, steps = _snapped(starts, subdivisions) if len(starts) else (np.zeros(0, int), {})
    chords, releases = defaultdict[int, set[int]](set), defaultdict[int, float](float)
    for tick, end, key in zip(ticks.tolist(), ends.tolist(), keys.tolist(), strict=True):
        chords[tick].add(key)
        releases[tick] = max(releases[tick], end * TICKS)
    last, spans = TICKS * len(subdivisions), []
    for start, following in pairwise([*sorted(chords), last]):
        end = following
        if following - start > TICKS and releases[start] - start < LEGATO_SHARE * (following - start):
            end = TICKS * max(start // TICKS + 1, round(releases[start] / TICKS))
        spans += [(start, end, tuple(sorted(chords[start]))), (end, following, ())]
    spans.insert(0, (0, min(chords, default=last), ()))
    return [symbol for span in spans for symbol in _symbols(*span, steps, bar_ends, subdivisions)]
