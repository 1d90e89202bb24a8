"""What a musician would notice about each chord, as the accent network is given it."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.smoothing import local_mean
from ...engine.music.chords import chord_sizes, chord_times_s
from ...engine.music.notes import Notes

INTERVAL_STEPS = np.log(np.geomspace(0.04, 2.5, 12))
FEATURES = 24 + len(INTERVAL_STEPS) + 24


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
    return np.column_stack([*columns, intervals, classes]).astype(np.float32)
