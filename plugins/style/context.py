"""What the networks see of a note: where it lies among the notes before it, and offline among those after it too."""

from typing import NamedTuple

import numpy as np

from ...bindings.library import KEYS
from ...engine.arrays import Floats, Integers
from ...engine.music.notes import Notes

PAST_NOTES = 64
MEMORIES_S = np.array([0.03, 0.15, 0.6, 2.5, 10], np.float32)
LONG_AGO_S, MIDDLE_KEY = 100.0, 64
LAST_NOTES, TIMED_NOTES = 3, [-1, -2, -3, -5, -8]
# The rows of a plan, from the inside of a chord to the end of a pause.
GAP_LIMITS_S = (0.04, 0.11, 0.22, 0.5, np.inf)
TYPICAL_GAPS_S = np.array([0.01, 0.075, 0.155, 0.33, 0.9], np.float32)
CHUNK_NOTES = 2048


def _relations() -> Floats:
    """How much an interval counts for each sum. A falling interval indexes from the end."""
    steps = np.fft.fftfreq(2 * KEYS, 1 / (2 * KEYS))
    size = abs(steps)
    sums = [size >= 0, steps > 0, size == 0, (size > 0) & (size < 3), steps == 12, steps == -12, size % 12 == 0]
    sums += [(steps > 0) & (size < 10), (steps < 0) & (size < 10), steps / 24, (steps / 24) ** 2, steps % 12 == 5]
    return np.array(sums, np.float32).T.copy()


RELATIONS = _relations()


def gap_rows(gaps_s: Floats) -> Integers:
    return np.searchsorted(GAP_LIMITS_S[:-1], gaps_s, side="right")


class Pasts(NamedTuple):
    """Each row is the last PAST_NOTES notes at some moment."""

    ages_s: Floats
    """How long before the newest each came."""
    keys: Integers


def pasts(notes: Notes, first: int, end: int) -> Pasts:
    """What comes before each note from `first` to just short of `end`. There may be one after the last."""
    places = np.arange(first, end)[:, None] + np.arange(-PAST_NOTES, 0)
    if not len(notes):
        return Pasts(np.full(places.shape, LONG_AGO_S, np.float32), np.full(places.shape, MIDDLE_KEY))
    times_s, keys = (field[np.maximum(0, places)] for field in (notes.start_s, notes.key))
    ages_s = np.where(places < 0, LONG_AGO_S, times_s[:, -1:] - times_s)
    return Pasts(ages_s.astype(np.float32), np.where(places < 0, MIDDLE_KEY, keys.astype(int)))


def backwards(notes: Notes) -> Notes:
    """The past of these is the future of the others."""
    return notes.changed(start_s=-notes.start_s)[::-1]


def seen_from(past: Pasts, gaps_s: Floats, keys: Integers) -> Floats:
    """Describes each of some keys after each of some gaps, for each past: pasts by gaps by keys by features."""
    intervals = past.keys[:, None] - keys[..., None]
    weights = np.exp(np.maximum(-30, -past.ages_s[:, None] / MEMORIES_S[:, None]))
    sums = weights[:, None] @ RELATIONS.take(intervals, 0)
    # A gap fades all of a memory's sums alike.
    kept = np.exp(np.maximum(-30, -gaps_s[..., None] / MEMORIES_S))
    counts = kept * sums[:, None, 0, :, 0]
    relations = len(RELATIONS.T)
    width = len(MEMORIES_S) * relations
    seen = np.empty((*gaps_s.shape, keys.shape[1], width + 1 + LAST_NOTES + len(TIMED_NOTES)), np.float32)
    scales = (kept / (counts + 0.3)).repeat(relations, 2)[:, :, None]
    np.multiply(sums.reshape(len(sums), 1, -1, width), scales, out=seen[..., :width])
    seen[..., :width:relations] = np.log1p(counts[:, :, None]) / 2
    seen[..., width] = (keys[:, None] - MIDDLE_KEY) / 16
    seen[..., width + 1 : -len(TIMED_NOTES)] = np.tanh(intervals[:, None, :, -LAST_NOTES:] / 6)
    seen[..., -len(TIMED_NOTES) :] = _log_time(past.ages_s[:, None, None, TIMED_NOTES] + gaps_s[..., None, None])
    return seen


def _log_time(times_s: Floats) -> Floats:
    return np.log(np.minimum(times_s, 4) + 0.02) / 2 + 0.8


def _one_side(notes: Notes, gaps_s: Floats) -> Floats:
    keys = notes.key[:, None].astype(int)
    chunks = [(first, min(len(notes), first + CHUNK_NOTES)) for first in range(0, len(notes), CHUNK_NOTES)]
    return np.vstack([seen_from(pasts(notes, a, b), gaps_s[a:b, None], keys[a:b])[:, 0, 0] for a, b in chunks])


def _gaps_before_s(notes: Notes) -> Floats:
    return np.diff(notes.start_s, prepend=notes.start_s[0] - LONG_AGO_S).astype(np.float32)


def from_the_past(notes: Notes) -> Floats:
    """As a plan sees each note, which knows its gap only roughly."""
    return _one_side(notes, TYPICAL_GAPS_S[gap_rows(_gaps_before_s(notes))])


def from_both_sides(notes: Notes) -> Floats:
    before, after = (_one_side(each, _gaps_before_s(each)) for each in (notes, backwards(notes)))
    return np.hstack([before, after[::-1]])
