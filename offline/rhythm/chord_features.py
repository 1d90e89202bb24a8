"""What a musician would notice about each chord, as the accent network is given it."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.smoothing import local_mean
from ...engine.music.chords import chord_sizes, chord_times_s
from ...engine.music.notes import Notes
from .surroundings import SURROUNDINGS, changes_of_harmony, figure_lengths, prominence_s

INTERVAL_STEPS = np.log(np.geomspace(0.04, 2.5, 12))
FEATURES = 24 + len(INTERVAL_STEPS) + 24 + 6 + SURROUNDINGS
PITCH_CLASSES = np.arange(24) + 24 + len(INTERVAL_STEPS)
"""The only features that differ from key to key."""
REGISTER_EDGES, KEY_REACH_CHORDS = (52, 68), 41


def features(notes: Notes, starts: Integers, pedal_lifts_s: Floats) -> Floats:
    """Chords by FEATURES: timing, bass and top notes, lengths, accents, pedal and harmony. `notes` are in order."""
    keys, velocities = notes.key, notes.velocity
    times_s, sizes = chord_times_s(notes.start_s, starts), chord_sizes(starts, len(notes))
    owners = np.repeat(np.arange(len(starts)), sizes)
    by_key = np.lexsort((keys, owners))
    lowest, highest = by_key[starts], by_key[starts + sizes - 1]
    after = np.log(np.clip(np.diff(times_s, append=times_s[-1] + 1), 0.02, 5))
    before, lengths = np.append(1.0, after[:-1]), np.log(np.clip(notes.duration_s, 0.02, 8))
    longest, loudest = np.maximum.reduceat(lengths, starts), np.maximum.reduceat(velocities, starts)
    released = np.searchsorted(np.sort(notes.end_s), times_s + 0.04)
    lifts = np.searchsorted(pedal_lifts_s, times_s - np.minimum(0.08, 0.4 * np.exp(before)))

    def stands_out(values: Floats) -> Floats:
        return values - local_mean(values, 9)

    def step(values: Floats) -> Floats:
        return np.diff(values, prepend=values[0])

    columns = [
        after + 1.5, 2 * (after - before), stands_out(after), np.log(sizes), stands_out(np.log(sizes)),
        (keys[lowest] - 55) / 15, (keys[highest] - 68) / 15,
        stands_out(keys[lowest]) / 8, stands_out(keys[highest]) / 8,
        np.tanh(step(keys[lowest]) / 5), np.tanh(step(keys[highest]) / 5),
        step(keys[lowest]) == 0, step(keys[highest]) == 0,
        longest + 1, longest - after, lengths[lowest] - after, lengths[highest] - after, stands_out(longest),
        stands_out(loudest) / 12, stands_out(velocities[lowest]) / 12,
        np.log1p(np.maximum(0, starts - released)), np.log1p(step(released.astype(float))),
        np.diff(lifts, append=lifts[-1]) > 0, np.ones(len(starts)),
    ]  # fmt: skip
    classes = np.zeros((len(starts), 24))
    classes[owners, keys.astype(int) % 12] = 1
    classes[np.arange(len(starts)), 12 + keys[lowest].astype(int) % 12] = np.clip((66 - keys[lowest]) / 15, 0, 1)
    intervals = np.maximum(0, 1 - abs(after[:, None] - INTERVAL_STEPS) / (INTERVAL_STEPS[1] - INTERVAL_STEPS[0]))
    registers = np.bincount(3 * owners + np.searchsorted(REGISTER_EDGES, keys), minlength=3 * len(starts))
    usual = np.column_stack([local_mean(column, KEY_REACH_CHORDS) for column in classes[:, :12].T])
    usual /= usual.max(axis=1, keepdims=True)
    rows, bass, top = np.arange(len(starts)), keys[lowest], keys[highest]
    more = [
        np.log1p(registers.reshape(-1, 3)), usual[rows, bass.astype(int) % 12], usual[rows, top.astype(int) % 12],
        stands_out(velocities[highest]) / 12,
        changes_of_harmony(times_s, classes[:, :12] * np.exp(0.3 * longest)[:, None] + classes[:, 12:]),
        prominence_s(times_s, np.array([-bass, top, np.round(2 * longest), np.round(loudest / 6)])),
        figure_lengths(np.array([np.tanh(step(top) / 3), np.tanh(step(bass) / 3), np.log(sizes), after, longest / 2])),
    ]  # fmt: skip
    return np.column_stack([*columns, intervals, classes, *more]).astype(np.float32)
