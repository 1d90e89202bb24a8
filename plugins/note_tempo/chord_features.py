"""What the network knows of each chord, once its first note is CHORD_S old. Training calls the same code."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...engine.arrays import Floats, Integers
from ...engine.music.notes import Notes

CHORD_S = 0.04
"""Notes that start within this of a chord's first belong to it."""
PAST_CHORDS = 16
"""How far back the features reach, beside the keys that are still down."""
GAP_MARKS = np.linspace(np.log(CHORD_S), np.log(4), 20)
RATIO_MARKS = np.linspace(-1.4, 1.4, 13)
SPANS = (1, 2, 4, 8)
OCTAVES, CLASSES = 9, 12
TIMING_COLUMNS = len(GAP_MARKS) + 1 + len(RATIO_MARKS) + 8
WEIGHT = slice(TIMING_COLUMNS, TIMING_COLUMNS + 6)
"""The features that say how loud, how full and how low a chord is."""
ACCENT_WEIGHTS = np.array([1, 0, 0, 1, -1, 0])


def _marked(values: Floats, marks: Floats) -> Floats:
    """Each value shared between the two even marks around it."""
    return np.maximum(0, 1 - abs(np.clip(values, marks[0], marks[-1])[:, None] - marks) / (marks[1] - marks[0]))


def _before(values: Floats) -> Floats:
    """With a last axis for the chords before each, from the nearest. The first stands in for those before it."""
    padded = np.concatenate([np.repeat(values[:1], PAST_CHORDS, axis=0), values[:-1]])
    return sliding_window_view(padded, PAST_CHORDS, axis=0)[..., ::-1]


def _totals(rows: Integers, columns: Integers, weights: Floats, shape: tuple[int, int]) -> Floats:
    """Rows past the end are left out."""
    totals = np.bincount(rows * shape[1] + columns, weights, (shape[0] + 1) * shape[1])
    return totals.reshape(-1, shape[1])[: shape[0]].astype(float)


def _timing(times_s: Floats) -> list[Floats]:
    gaps = np.log(np.clip(np.diff(times_s, prepend=-np.inf), CHORD_S, 4))
    changes = gaps[:, None] - _before(gaps)[:, :8]
    return [_marked(gaps, GAP_MARKS), gaps + 1.5, _marked(changes[:, 0], RATIO_MARKS), np.tanh(2 * changes)]


def _weight(notes: Notes, firsts: Integers, chords: Integers) -> list[Floats]:
    """How full, how loud and how low each chord is, beside those before it."""
    sizes, by_key = np.bincount(chords), np.lexsort((notes.key, chords))
    bass, top = by_key[firsts], by_key[firsts + sizes - 1]
    lowest, highest = notes.key[bass], notes.key[top]
    touch = np.column_stack([np.maximum.reduceat(notes.velocity, firsts), notes.velocity[bass], notes.velocity[top]])
    weight = np.column_stack([(touch - 64) / 16, np.log(sizes), (lowest - 55) / 12, (highest - 68) / 12])
    weights, lows, highs = _before(weight), _before(lowest), _before(highest)
    steps = np.diff(highest, prepend=highest[0])
    return [
        weight,
        weight - weights[..., 0],
        weight - weights[..., :8].mean(axis=2),
        *(np.tanh((lowest - lows[:, :span].min(axis=1)) / 6) for span in SPANS),
        *(np.tanh((highest - highs[:, :span].max(axis=1)) / 4) for span in SPANS),
        np.tanh(abs(steps) / 6),
        np.sign(steps) != np.sign(_before(steps)[:, 0]),
        np.maximum(0, 1 - abs(lowest[:, None] - lows) / 3),
        np.maximum(0, 1 - abs(steps[:, None] - _before(steps)[:, : PAST_CHORDS - 4]) / 3),
    ]


def _harmony(struck: Floats, held: Floats, bass_classes: Integers) -> list[Floats]:
    """From chords by pitch classes. They are counted from each chord's bass, so that the key does not matter."""
    earlier = _before(struck)
    lately = [earlier[..., :span].max(axis=2) for span in SPANS]
    from_bass = (bass_classes[:, None] + np.arange(CLASSES)) % CLASSES
    rolls = (struck, held, lately[0], earlier[..., :8].mean(axis=2))
    news = [(struck * (1 - each)).sum(axis=1) / 2 for each in lately]
    return [*(np.take_along_axis(each, from_bass, axis=1) for each in rolls), *news]


def _pedal(times_s: Floats, pedals_s: Floats) -> list[Floats]:
    moves_s = np.append([-np.inf, -np.inf], pedals_s)
    made = np.searchsorted(moves_s, times_s + CHORD_S)
    since_s = times_s + CHORD_S - moves_s[made - 1]
    is_down, lifts = (made % 2).astype(float), np.diff(made // 2, prepend=made[0] // 2)
    return [is_down, np.minimum(1.0, lifts), is_down * np.exp(-since_s / 0.3), (1 - is_down) * np.exp(-since_s / 0.2)]


def chord_features(notes: Notes, firsts: Integers, pedals_s: Floats) -> Floats:
    """`notes` are in order of time, and `firsts` has the index of each chord's first. What has not ended may last
    for ever. `pedals_s` has the times at which the pedal falls, rises, falls again and so on."""
    times_s, count, keys = notes.start_s[firsts], len(firsts), notes.key.astype(int)
    chords = np.repeat(np.arange(count), np.diff(firsts, append=len(notes)))
    # The first chord that finds each note's key up again.
    ended = np.maximum(chords + 1, np.searchsorted(times_s + CHORD_S, notes.end_s))
    octaves, classes, ones = np.clip(keys // CLASSES - 1, 0, OCTAVES - 1), keys % CLASSES, np.ones(len(notes))

    def struck_and_held(columns: Integers, width: int) -> tuple[Floats, Floats]:
        changes = _totals(chords + 1, columns, ones, (count, width)) - _totals(ended, columns, ones, (count, width))
        return np.minimum(1, _totals(chords, columns, ones, (count, width))), np.minimum(1, changes.cumsum(axis=0))

    lengths, last_ends_s = np.zeros((2, count + 1)), np.full(count + 1, -np.inf)
    np.maximum.at(lengths, ((keys < 60).astype(int), ended), np.log1p(np.clip(notes.duration_s, 0, 8) / 0.15))
    np.maximum.at(last_ends_s, ended, notes.end_s)
    columns = [
        *_timing(times_s),
        *_weight(notes, firsts, chords),
        *struck_and_held(octaves, OCTAVES),
        *_harmony(*struck_and_held(classes, CLASSES), np.minimum.reduceat(keys, firsts) % CLASSES),
        *lengths[:, :count],
        np.where(np.isinf(last_ends_s[:count]), 0, 0.5 + np.tanh((times_s - last_ends_s[:count]) / 0.2)),
        (np.maximum.reduceat(notes.start_s, firsts) - times_s) / CHORD_S,
        *_pedal(times_s, pedals_s),
    ]
    return np.column_stack(columns).astype(np.float32)
