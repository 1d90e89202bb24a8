"""Finds the places where the reference has the same music, as written or transposed, and recalls how it went there."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.notes import Notes
from .context import MIDDLE_KEY, Pasts, backwards, pasts

MEMORIES_S = np.array([0.25, 1.5], np.float32)
REACH_SEMITONES = 40
WIDTH = 2 * REACH_SEMITONES + 1
NEAREST, SHARPNESS, FAINTEST = 32, 16, 0.04
# Beside a perfect match, whose weight is 1: a match on another key, a transposed one, and having found none.
OTHER_KEY_WEIGHT, TRANSPOSED_WEIGHT, DOUBT = 0.03, 0.3, 0.1


class Imprints(NamedTuple):
    """For each of some moments, as written and seen from the newest note."""

    shapes: Floats
    """2 by moments by numbers. The product of two is 1 if the music around them is the same."""
    centres: Integers
    """2 by moments: the key that a shape is drawn around."""


def imprints(past: Pasts) -> Imprints:
    """How lately and how often each key was struck."""
    count, memories = len(past.keys), len(MEMORIES_S)
    centres = np.stack([np.full(count, MIDDLE_KEY), past.keys[:, -1]])
    places = np.minimum(np.maximum(past.keys - centres[..., None] + REACH_SEMITONES, 0), WIDTH - 1)
    cells = places[:, :, None] + WIDTH * np.arange(2 * count * memories).reshape(2, count, memories, 1)
    weights = np.exp(np.maximum(-30, -past.ages_s[:, None] / MEMORIES_S[:, None])).ravel()
    sums = np.bincount(cells.ravel(), np.tile(weights, 2), 2 * count * memories * WIDTH).reshape(-1, WIDTH)
    shapes = np.sqrt(sums / (memories * sums.sum(axis=1, keepdims=True) + 1e-6), dtype=np.float32)
    return Imprints(shapes.reshape(2, count, memories * WIDTH), centres)


def imprints_before(notes: Notes, first: int, end: int) -> Imprints:
    return imprints(pasts(notes, first, end))


def imprints_around(notes: Notes, first: int, end: int) -> Imprints:
    before = imprints(pasts(notes, first + 1, end + 1))
    after = imprints(pasts(backwards(notes), len(notes) - end + 1, len(notes) - first + 1))
    return Imprints(np.concatenate([before.shapes, after.shapes[:, ::-1]], 2) * np.float32(0.5**0.5), before.centres)


class Passages:
    def __init__(self, moments: Imprints, keys: Integers, surprises: Floats) -> None:
        """`surprises` are, for each note of the reference, what its expression has beyond the general rule."""
        self._shapes = np.ascontiguousarray(moments.shapes.transpose(0, 2, 1))
        self._steps, self._surprises = (
            keys - moments.centres,
            np.column_stack([surprises, np.ones(len(keys), np.float32)]),
        )
        self._view_weights = np.array([1, TRANSPOSED_WEIGHT], np.float32)[:, None, None]

    def recall(self, moments: Imprints, keys: Integers) -> Floats:
        """From moments by the keys in question, to those by traits. Near 0 where the reference has nothing alike."""
        likeness, count = self._likeness(moments.shapes), min(NEAREST, len(self._surprises))
        nearest = np.argpartition(likeness, -count, axis=2)[..., -count:]
        weights = self._view_weights * np.exp(SHARPNESS * (np.take_along_axis(likeness, nearest, 2) - 1))
        their_steps = self._steps[np.arange(2)[:, None, None], nearest]
        is_same_key = (keys - moments.centres[..., None])[..., None] == their_steps[:, :, None]
        weighted = weights[..., None] * self._surprises[nearest]
        sums = (np.where(is_same_key, np.float32(1), np.float32(OTHER_KEY_WEIGHT)) @ weighted).sum(axis=0)
        return sums[..., :-1] / (sums[..., -1:] + DOUBT)

    def _likeness(self, shapes: Floats) -> Floats:
        if shapes.shape[1] > 1:
            return shapes @ self._shapes
        # One moment has few keys, and reading the others from memory would be the largest cost of a plan.
        heard = [np.flatnonzero(shape[0] > FAINTEST) for shape in shapes]
        return np.stack([shapes[view][:, rows] @ self._shapes[view][rows] for view, rows in enumerate(heard)])
