"""What each beat holds, and how like its neighbours it is, as the counting network is given it."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.smoothing import local_mean
from ...engine.music.notes import Notes
from .chord_features import FEATURES as CHORD_FEATURES
from .chord_features import PITCH_CLASSES

SLOTS, LAGS, HARMONY_REACHES = 12, np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 12, 16]), np.array([1, 2, 3, 4, 6])
HARMONIES = 6
"""The features end with so many rows of the twelve pitch classes."""
KEY_FREE = np.delete(np.arange(CHORD_FEATURES), PITCH_CLASSES)
FEATURES = 2 * len(KEY_FREE) + 2 * SLOTS + 12 + 6 * len(LAGS) + len(HARMONY_REACHES) + 12 * HARMONIES


def _sums(beats: Integers, columns: Integers, weights: Floats, count: int, width: int) -> Floats:
    return np.bincount(width * beats + columns, weights, width * count).astype(float).reshape(count, width)


def _unit(rows: Floats) -> Floats:
    return rows / np.sqrt((rows**2).sum(axis=1, keepdims=True) + 1e-2)


def _shifted(rows: Floats, lag: int) -> Floats:
    """Each row's place is taken by the one so much earlier."""
    return np.pad(rows, ((abs(lag),) * 2, (0, 0)))[abs(lag) - lag :][: len(rows)]


def _changes(classes: Floats) -> Floats:
    sums, numbers = np.vstack([np.zeros(12), np.cumsum(classes, axis=0)]), np.arange(len(classes))
    columns = []
    for reach in HARMONY_REACHES:
        before, after = (
            sums[numbers] - sums[np.maximum(0, numbers - reach)],
            sums[np.minimum(len(classes), numbers + reach)] - sums[numbers],
        )
        likeness = (_unit(before) * _unit(after)).sum(axis=1)
        columns.append(4 * (local_mean(likeness, 13) - likeness))
    return np.column_stack(columns)


def beat_features(notes: Notes, starts: Integers, chord_features: Floats, positions: Floats, beats_s: Floats) -> Floats:
    """A row for each beat. `starts` are the first note of each chord, and `positions` its place in beats."""
    count, chord_beats = len(beats_s), (positions + 0.02).astype(int)
    is_on_beat = (positions - chord_beats < 0.04) & (np.diff(positions, prepend=-1) > 0)
    pooled = np.zeros((2 * count, len(KEY_FREE)), np.float32)
    rows = 2 * chord_beats + ~is_on_beat
    np.add.at(pooled, rows, chord_features[:, KEY_FREE])
    pooled /= np.maximum(1, np.bincount(rows, minlength=2 * count))[:, None]

    at, keys = np.repeat(positions, np.diff(starts, append=len(notes))), notes.key.astype(int)
    beats, periods_s = (at + 0.02).astype(int), np.maximum(0.05, np.diff(beats_s, append=2 * beats_s[-1] - beats_s[-2]))
    slots, lengths = (
        np.clip(np.round(SLOTS * (at - beats)).astype(int), 0, SLOTS - 1),
        notes.duration_s / periods_s[beats],
    )
    is_high = notes.key > local_mean(notes.key, 25)
    rhythm = np.sqrt(_sums(beats, slots + SLOTS * is_high, np.ones(len(notes)), count, 2 * SLOTS))
    weights = np.sqrt(np.minimum(lengths, 1)) * np.where(slots == 0, 1, 0.6)
    classes = _sums(beats, keys % 12, weights, count, 12)
    for later in (1, 2, 3):
        classes += _shifted(
            _sums(beats, keys % 12, 0.7 * np.clip(at - beats + lengths - later, 0, 1), count, 12), later
        )
    extremes = np.full((4, count), -np.inf)
    for row, values in zip(extremes, (-notes.key, notes.key, np.log(lengths + 0.05), notes.velocity), strict=True):
        np.maximum.at(row, beats, values)
    is_struck = np.isfinite(extremes[0])
    extremes = extremes[:, np.flatnonzero(is_struck)[np.maximum(0, np.cumsum(is_struck) - 1)]]
    bass = np.eye(12)[-extremes[0].astype(int) % 12] * (is_struck * np.clip((70 + extremes[0]) / 20, 0.2, 1))[:, None]
    classes, scaled, log_periods = _unit(classes), extremes / [[7], [7], [1], [10]], np.log(periods_s)
    contour = np.tanh(np.diff(scaled[:2], prepend=scaled[:2, :1])).T

    plain = [
        is_struck, 2 * local_mean(log_periods + 0.6, 9), np.tanh(5 * (log_periods - local_mean(log_periods, 5))),
        np.log1p(np.bincount(chord_beats, minlength=count)), *(each - local_mean(each, 7) for each in scaled), contour,
        (bass * _shifted(bass, 1)).sum(axis=1), np.ones(count),
    ]  # fmt: skip
    shape, likeness = _unit(np.hstack([contour, pooled.reshape(count, -1)[:, 7:11] / 2])), []
    for rows, gain in ((classes, 3), (_unit(rhythm), 3), (shape, 1.5)):
        back = np.column_stack([(rows * _shifted(rows, lag)).sum(axis=1) for lag in LAGS])
        ahead = np.column_stack([_shifted(back[:, [n]], -lag) for n, lag in enumerate(LAGS)])
        likeness += [gain * (each - each.mean(axis=1, keepdims=True)) for each in (back, ahead)]
    usual = np.column_stack([local_mean(column, 25) for column in classes.T])
    harmonies = [classes, bass, _shifted(classes, 1), _shifted(bass, 1), _shifted(classes, -1), 2 * usual]
    columns = [pooled.reshape(count, -1), rhythm, *plain, *likeness, _changes(classes), *harmonies]
    return np.column_stack(columns).astype(np.float32)
