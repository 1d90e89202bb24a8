"""Voices as the autoencoder sees them: windows of 64 notes, each of 255 features (thesis 2.2.3 and 3.2.2)."""

import numpy as np

from ....engine.arrays import Floats, Integers
from ....engine.music.notes import Notes

WINDOW_NOTES = 64
FEATURES = 4 * WINDOW_NOTES - 1
INTERVALS = slice(0, WINDOW_NOTES - 1)
SPANS, VELOCITIES, LEGATOS = (slice(part * WINDOW_NOTES - 1, (part + 1) * WINDOW_NOTES - 1) for part in (1, 2, 3))
# Near those of the training pieces: `train` prints the means and spreads that remain.
INTERVAL_SPREAD_KEYS, VELOCITY_CENTRE, VELOCITY_SPREAD = 6.0, 65.0, 18.0
LONGEST_SPAN_S = 10.0
"""The paper divides by the longest in its data. With much less, tempo enters the code and legato makes up for it."""
LONGEST_REST_S = 1.0
"""After a longer rest a voice starts afresh, or legato would mean holding a note through it."""


class Lines:
    """A piece's notes voice after voice. A note's span lasts until the next, or is its length if it ends a phrase."""

    def __init__(self, notes: Notes, voices: Integers) -> None:
        self.order = np.lexsort((notes.start_s, voices))
        """Where in the piece each note here came from."""
        by_voice = notes[self.order]
        durations_s, self.keys, self.velocities = by_voice.duration_s, by_voice.key, by_voice.velocity
        to_next_s = np.diff(by_voice.start_s, append=np.inf)
        self.is_joined = (np.diff(voices[self.order], append=-1) == 0) & (to_next_s - durations_s < LONGEST_REST_S)
        self.spans_s = np.where(self.is_joined, to_next_s, durations_s)
        self.legatos = durations_s / self.spans_s

        sizes = np.bincount(voices)
        counts = np.maximum(sizes - WINDOW_NOTES + 1, np.minimum(sizes, 1))
        self._firsts, self._sizes = np.repeat(np.cumsum(sizes) - sizes, counts), np.repeat(sizes, counts)
        self._shifts = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        self.window_count = len(self._shifts)

    def members(self, windows: Integers) -> Integers:
        """Windows by notes. A voice that is too short for a window repeats until it fills one."""
        places = self._shifts[windows, None] + np.arange(WINDOW_NOTES)
        return self._firsts[windows, None] + places % self._sizes[windows, None]

    def covering(self, stride: int, phase: int) -> Integers:
        """Every `stride`th window of each voice, with its first and last, so that no note is left out."""
        is_outer = (self._shifts == 0) | (self._shifts == self._sizes - WINDOW_NOTES)
        return np.flatnonzero(is_outer | (self._shifts % stride == phase % stride))

    def as_played(self, windows: Integers) -> Floats:
        return features(self.members(windows), self.keys, self.spans_s, self.velocities, self.legatos)


def features(members: Integers, keys: Floats, spans_s: Floats, velocities: Floats, legatos: Floats) -> Floats:
    """Windows by FEATURES."""
    parts = [
        np.diff(keys[members]) / INTERVAL_SPREAD_KEYS,
        np.minimum(spans_s[members] / LONGEST_SPAN_S, 1),
        (velocities[members] - VELOCITY_CENTRE) / VELOCITY_SPREAD,
        legatos[members] - 1,
    ]
    return np.concatenate(parts, axis=1, dtype=np.float32)
