"""Finds the places where the reference has the same music, as written or transposed, and recalls how it went there."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...bindings.library import KEYS
from ...engine.arrays import Floats, Integers
from .interpretation import Plain
from .surroundings import BAR, BEAT, MOMENT, Surroundings, unit_shapes
from .traits import Traits

REACH_SEMITONES, MIDDLE_KEY, CHUNK_CHORDS = 40, 64, 512
NEAREST, SHARPNESS = 12, 32.0
# Beside a perfect match, whose weight is 1: a match on another key, a transposed one, and having found none.
OTHER_KEY_WEIGHT, TRANSPOSED_WEIGHT, DOUBT = 0.03, 0.3, 0.02
# A player's chord may have been spread over several.
SPREAD_CHORDS, SPREAD_S, WIDEST_SURPRISE = 3, 0.12, 1.0
ABSENT = -1


class Imprints(NamedTuple):
    """For each chord, as written and seen from its highest note."""

    shapes: Floats
    """2 by chords by numbers. The product of two is 1 if the music around them is the same."""
    centres: Integers
    """2 by chords: the key that a shape is drawn around."""


def imprints_of(around: Surroundings) -> Imprints:
    sides = [side[:, MOMENT] + around.struck + side[:, BEAT] / 4 for side in (around.before, around.after)]
    sides += [side[:, BEAT] + side[:, BAR] / 2 for side in (around.before, around.after)]
    padded = np.pad(unit_shapes(np.stack(sides, axis=1)) / 2, ((0, 0), (0, 0), (REACH_SEMITONES,) * 2))
    centres = np.array([np.full(len(padded), MIDDLE_KEY), KEYS - 1 - around.struck[:, ::-1].argmax(axis=1)])
    windows = np.lib.stride_tricks.sliding_window_view(padded, 2 * REACH_SEMITONES + 1, axis=2)
    return Imprints(windows[np.arange(len(padded)), :, centres].reshape(2, len(padded), -1), centres)


class Passages(NamedTuple):
    """What is kept of one performance."""

    imprints: Imprints
    times_s: Floats
    note_at: Integers
    """Chords by keys: the note that was struck there, or ABSENT."""
    top_notes: Integers
    surprises: Traits
    """What its expression has beyond the general rule."""


def passages_of(plain: Plain, around: Surroundings, surprises: Traits) -> Passages:
    note_at = np.full((len(around.times_s), KEYS), ABSENT, np.int32)
    note_at[around.chords, plain.notes.key.round().astype(int)] = np.arange(len(plain.notes))
    top_notes = np.append(plain.chord_starts[1:], len(plain.notes)) - 1
    return Passages(imprints_of(around), around.times_s, note_at, top_notes, Traits(*map(np.nan_to_num, surprises)))


def recalled(references: Sequence[Passages], plain: Plain, around: Surroundings) -> tuple[Traits, Floats, Floats]:
    """The surprises, which are near 0 where nothing is alike. Then for each chord, the logarithm of the reference's
    time until the next over the piece's, and how far that can be believed."""
    own = imprints_of(around)
    sums = zip(*(_sums(each, plain, around, own) for each in references), strict=True)
    notes, chords, stretches = (np.sum(each, axis=0) for each in sums)
    surprises, weights = Traits(*(each[:, :-1] / (each[:, -1:] + DOUBT) for each in (notes, chords))), stretches[:, 1]
    return surprises, stretches[:, 0] / (weights + 1e-12), weights / (weights + DOUBT)


def _sums(passages: Passages, plain: Plain, around: Surroundings, own: Imprints) -> tuple[Floats, Floats, Floats]:
    """Of the surprises of notes and chords and of the stretches, each times its weight; and of those weights."""
    matches, weights = _best_matches(own, passages.imprints)
    shifts = passages.imprints.centres[np.arange(2)[:, None, None], matches] - own.centres[..., None]
    matches, weights, shifts = (np.hstack(list(each)) for each in (matches, weights, shifts))

    chords, keys = around.chords, plain.notes.key.round().astype(int)
    found = _struck_near(passages, matches[chords], np.clip(keys[:, None] + shifts[chords], 0, KEYS - 1))
    note_weights = weights[chords] * np.where(found == ABSENT, OTHER_KEY_WEIGHT, 1)
    found = np.where(found == ABSENT, passages.top_notes[matches[chords]], found)

    next_tops = np.clip(np.append(own.centres[1, 1:], 0)[:, None] + shifts, 0, KEYS - 1)
    waits_s = np.diff(around.times_s, append=np.nan)[:, None]
    stretches = np.log(_time_until_s(passages, matches, next_tops) / waits_s)
    is_likely = abs(stretches) < WIDEST_SURPRISE
    return (
        _weighted(passages.surprises.notes[found], note_weights),
        _weighted(passages.surprises.chords[matches], weights),
        _weighted(np.where(is_likely, stretches, 0)[..., None], weights * is_likely),
    )


def _weighted(values: Floats, weights: Floats) -> Floats:
    return np.column_stack([(weights[..., None] * values).sum(axis=1), weights.sum(axis=1)])


def _best_matches(own: Imprints, theirs: Imprints) -> tuple[Integers, Floats]:
    """Both are 2 by chords by matches."""
    count, matches, likenesses = min(NEAREST, theirs.shapes.shape[1]), [], []
    for first in range(0, own.shapes.shape[1], CHUNK_CHORDS):
        likeness = own.shapes[:, first : first + CHUNK_CHORDS] @ theirs.shapes.transpose(0, 2, 1)
        matches.append(np.argpartition(likeness, -count, axis=2)[..., -count:].copy())
        likenesses.append(np.take_along_axis(likeness, matches[-1], 2))
    weights = np.array([1, TRANSPOSED_WEIGHT])[:, None, None] * np.exp(SHARPNESS * (np.hstack(likenesses) - 1))
    return np.hstack(matches), weights


def _struck_near(passages: Passages, chords: Integers, keys: Integers) -> Integers:
    found = passages.note_at[chords, keys]
    for step in (-1, 1):
        others = np.clip(chords + step, 0, len(passages.times_s) - 1)
        is_near = abs(passages.times_s[others] - passages.times_s[chords]) < SPREAD_S
        found = np.where((found == ABSENT) & is_near, passages.note_at[others, keys], found)
    return found


def _time_until_s(passages: Passages, chords: Integers, keys: Integers) -> Floats:
    """From each chord until its key is next struck. NaN unless that is soon."""
    waits_s = np.full(chords.shape, np.nan)
    for step in range(SPREAD_CHORDS, 0, -1):
        later = np.minimum(chords + step, len(passages.times_s) - 1)
        is_struck = (passages.note_at[later, keys] != ABSENT) & (later > chords)
        waits_s = np.where(is_struck, passages.times_s[later] - passages.times_s[chords], waits_s)
    return waits_s
