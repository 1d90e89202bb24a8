"""How each chord stands among its neighbours. A small network is slow to learn these comparisons by itself."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...engine.arrays import Floats
from ...engine.dsp.smoothing import local_mean

HARMONY_REACHES_S, HARMONY_REACHES_CHORDS = np.array([0.25, 0.5, 1, 2]), np.array([2, 3, 4, 8])
RIVAL_CHORDS, TRAITS = 24, 4
FIGURE_CHORDS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 18, 24, 32])
SURROUNDINGS = len(HARMONY_REACHES_S) + len(HARMONY_REACHES_CHORDS) + 2 * TRAITS + len(FIGURE_CHORDS)


def changes_of_harmony(times_s: Floats, classes: Floats) -> Floats:
    """How unlike the pitch classes before each chord are those from it on, over several reaches."""
    sums, numbers = np.vstack([np.zeros(12), np.cumsum(classes, axis=0)]), np.arange(len(times_s))[:, None]
    firsts = np.hstack(
        [np.searchsorted(times_s, times_s[:, None] - HARMONY_REACHES_S), numbers - HARMONY_REACHES_CHORDS]
    )
    ends = np.hstack([np.searchsorted(times_s, times_s[:, None] + HARMONY_REACHES_S), numbers + HARMONY_REACHES_CHORDS])
    before = sums[numbers] - sums[np.maximum(0, np.minimum(firsts, numbers - 1))]
    after = sums[np.minimum(ends, len(times_s))] - sums[numbers]
    likeness = (before * after).sum(axis=2) / np.sqrt((before**2).sum(axis=2) * (after**2).sum(axis=2) + 1e-6)
    return 2 * (0.6 - likeness)


def prominence_s(times_s: Floats, traits: Floats) -> Floats:
    """For each of TRAITS rows, the log of the time back and forth to a chord that has at least as much of it."""
    around = sliding_window_view(np.pad(traits, ((0, 0), (RIVAL_CHORDS,) * 2)), 2 * RIVAL_CHORDS + 1, axis=1)
    numbers, columns = np.arange(len(times_s)), []
    padded_s = np.pad(times_s, RIVAL_CHORDS, constant_values=(-np.inf, np.inf))
    for direction in (-1, 1):
        is_rival = around[..., RIVAL_CHORDS + direction :: direction] >= traits[..., None]
        is_rival[..., -1] = True
        columns.append(abs(padded_s[RIVAL_CHORDS + numbers + direction * (1 + is_rival.argmax(axis=2))] - times_s))
    return 0.7 * np.log(np.clip(np.vstack(columns), 0.05, 8)).T + 0.3


def figure_lengths(traits: Floats) -> Floats:
    """How well the music around each chord repeats after each of FIGURE_CHORDS. Each column of `traits` is a chord."""
    count, columns = traits.shape[1], []
    for lag in FIGURE_CHORDS.tolist():
        misses = abs(traits[:, lag:] - traits[:, :-lag]).sum(axis=0) if count > lag else np.full(1, 2.0)
        centred = np.exp(-0.7 * misses)[np.clip(np.arange(count) - lag // 2, 0, len(misses) - 1)]
        columns.append(local_mean(centred, 17))
    likeness = np.column_stack(columns)
    return 5 * (likeness - likeness.mean(axis=1, keepdims=True))
