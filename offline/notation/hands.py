"""Which staff each note belongs on: by the file's tracks where they say so, and else by a small recurrent network."""

import re
from functools import cache
from pathlib import Path

import numpy as np

from ...engine.arrays import Flags, Floats, Integers
from ...engine.dsp.network import load_network
from ...engine.music.chords import chord_sizes, chord_starts, chord_times_s
from ...engine.music.keys import MIDDLE_C
from ...engine.music.notes import Notes

WEIGHTS = Path(__file__).with_name("hands.onnx")
NEIGHBOURS, REACHES_S = 20, (0.15, 0.7)
INTERVAL_EDGES = np.array(
    [-19.5, -14.5, -12.5, -11.5, -7.5, -4.5, -2.5, -0.5, 0.5, 2.5, 4.5, 7.5, 11.5, 12.5, 14.5, 19.5]
)
INTERVALS = len(INTERVAL_EDGES) + 1
FEATURES = 12 + 2 * len(REACHES_S) + (2 + 2 * len(REACHES_S)) * INTERVALS
HAND_SPAN, MOST_TOO_WIDE, LEAST_APART = 16, 0.1, 3
RIGHT = re.compile(r"right|recht|droit|destra|derech|treble|upper|\br\.? ?h\b|\bm\.? ?d\b|右", re.IGNORECASE)
LEFT = re.compile(r"left|link|gauche|sinistra|izquierd|lower|\bl\.? ?h\b|\bm\.? ?[gs]\b|左", re.IGNORECASE)
NOT_A_SIDE = re.compile(r"bright|upright|copyright|flower", re.IGNORECASE)

shipped_network = cache(lambda: load_network(WEIGHTS))


def features(notes: Notes) -> tuple[Floats, Integers]:
    """Of notes in order of time. The rows go through each chord from the bottom up, in the order that is also given."""
    starts = chord_starts(notes.start_s)
    sizes = chord_sizes(starts, len(notes))
    chords, times_s = np.repeat(np.arange(len(starts)), sizes), chord_times_s(notes.start_s, starts)
    order, numbers = np.lexsort((notes.key, chords)), np.arange(len(notes))
    notes, at_s, below = notes[order], times_s[chords], numbers - starts[chords]
    gaps = np.log(np.clip(np.diff(times_s, prepend=-9, append=np.inf), 0.03, 3)) + 1.5
    lengths = np.log(np.clip(notes.duration_s, 0.03, 4)) + 1.5

    others = numbers[:, None] + np.delete(np.arange(-NEIGHBOURS, NEIGHBOURS + 1), NEIGHBOURS)
    exists, others = (others >= 0) & (others < len(notes)), np.clip(others, 0, len(notes) - 1)
    intervals, waits_s = notes.key[others] - notes.key[:, None], at_s[others] - at_s[:, None]
    bins = (INTERVALS * numbers[:, None] + np.searchsorted(INTERVAL_EDGES, intervals)).ravel()
    nearness = [np.where(exists, np.exp(-abs(waits_s) / reach_s), 0.0) for reach_s in REACHES_S]
    weights = [exists * (waits_s == 0), exists * (waits_s < 0) * (notes.end_s[others] > at_s[:, None] + 0.05)]
    weights += [each * side for each in nearness for side in (waits_s < 0, waits_s > 0)]

    def around(values: Floats, weight: Floats) -> Floats:
        return (values * weight).sum(axis=1) / (weight.sum(axis=1) + 0.3)

    columns = [
        (notes.key - MIDDLE_C) / 12, np.tanh((notes.key - MIDDLE_C) / 5), np.tanh(np.diff(notes.key, prepend=60) / 12),
        below == 0, below == sizes[chords] - 1, np.log(sizes[chords]), gaps[chords], gaps[chords + 1], lengths,
        np.tanh(lengths - gaps[chords + 1]), np.tanh(np.diff(lengths, prepend=0)),
        np.tanh((notes.start_s - at_s) / 0.02),
        *(around(intervals, each) / 10 for each in nearness),
        *(around(notes.velocity[:, None] - notes.velocity[others], each) / 15 for each in nearness),
        *(np.sqrt(np.bincount(bins, each.ravel(), INTERVALS * len(notes))).reshape(-1, INTERVALS) for each in weights),
    ]  # fmt: skip
    return np.column_stack(columns).astype(np.float32), order


def _by_network(notes: Notes) -> Flags:
    seen, order = features(notes)
    is_upper = np.zeros(len(notes), bool)
    is_upper[order] = shipped_network().run(None, {"notes": seen[None]})[0][0] > 0
    return is_upper


def _fits_a_hand(notes: Notes) -> bool:
    starts = chord_starts(notes.start_s)
    spans = np.maximum.reduceat(notes.key, starts) - np.minimum.reduceat(notes.key, starts)
    return bool(np.mean(spans > HAND_SPAN) < MOST_TOO_WIDE)


def _is_one_tune(notes: Notes) -> bool:
    is_single = len(chord_starts(notes.start_s)) > 0.97 * len(notes) and np.ptp(notes.key) <= 24
    is_held = notes.end_s[:-2] > notes.start_s[2:]
    return bool(is_single and is_held.sum() <= 0.05 * len(notes))


def on_upper_staff(notes: Notes, parts: Integers, part_names: list[str]) -> Flags:
    """`notes` are in order of time, and `parts` number the track or channel of each."""
    names = [NOT_A_SIDE.sub("", name) for name in part_names]
    sides = np.array([bool(RIGHT.search(name)) - bool(LEFT.search(name)) for name in names])[parts]
    if sides.min() < 0 < sides.max():
        return sides > 0 if sides.all() else np.where(sides == 0, _by_network(notes), sides > 0)
    if len(numbers := np.unique(parts)) == 2:
        first, second = (notes[parts == number] for number in numbers)
        apart = first.key.mean() - second.key.mean()
        # A tune over a whole accompaniment has two tracks as well.
        if abs(apart) >= LEAST_APART and _fits_a_hand(first) and _fits_a_hand(second):
            return parts == numbers[int(apart < 0)]
    if _is_one_tune(notes):
        return np.full(len(notes), np.median(notes.key) >= MIDDLE_C - 2)
    return _by_network(notes)
