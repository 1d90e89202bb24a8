"""Notes and MIDI files for tests. Files are written by mido, so that our reader is not checked against itself."""

import mido
import numpy as np


def performance(velocity=64, spread=0, legato=0.9, count=160, step_s=0.2, seed=0):
    """A wandering melody over a bass note on every fourth step."""
    random = np.random.default_rng(seed)
    keys = 72 + np.round(5 * np.sin(np.arange(count) * 0.7)) + random.integers(0, 2, count)
    notes = [(step * step_s, legato * step_s, key) for step, key in enumerate(keys)]
    notes += [(step * step_s, 4 * legato * step_s, 43 + step % 5) for step in range(0, count, 4)]
    velocities = np.clip(np.round(velocity + spread * random.standard_normal(len(notes))), 1, 127)
    return np.column_stack([sorted(notes), velocities])


def write_midi(path, notes):
    timed = [(start + length, "note_off", key, 0) for start, length, key, _ in notes]
    timed += [(start, "note_on", key, velocity) for start, _, key, velocity in notes]
    track, previous = mido.MidiTrack(), 0
    for tick, kind, key, velocity in sorted((round(time_s * 960), *rest) for time_s, *rest in timed):
        track.append(mido.Message(kind, note=int(key), velocity=int(velocity), time=tick - previous))
        previous = tick
    mido.MidiFile(tracks=[track], ticks_per_beat=480).save(path)
    return path
