"""Which notes were struck together. The shipped networks were trained with these limits, so a change means training."""

import numpy as np

from ..arrays import Floats, Integers
from .notes import Notes

TOGETHER_S = 0.035
"""Two notes that start within this of each other are not heard as one after the other."""
CHORD_GAP_S, WIDEST_CHORD_S = 0.038, 0.08
"""A whole chord may be spread: by so much from one note to the next, and from its first to its last."""


def chord_starts(times_s: Floats, gap_s: float = CHORD_GAP_S, widest_s: float = WIDEST_CHORD_S) -> Integers:
    """The index of each chord's first note, among times in order."""
    starts: list[int] = []
    first_s = last_s = 0.0
    for index, time_s in enumerate(times_s.tolist()):
        if not starts or time_s - last_s > gap_s or time_s - first_s > widest_s:
            starts.append(index)
            first_s = time_s
        last_s = time_s
    return np.array(starts, int)


def chord_sizes(starts: Integers, note_count: int) -> Integers:
    return np.diff(starts, append=note_count)


def chord_times_s(times_s: Floats, starts: Integers) -> Floats:
    """The mean of each chord's notes."""
    return np.add.reduceat(times_s, starts) / chord_sizes(starts, len(times_s))


def overlapping_chord_numbers(notes: Notes) -> Integers:
    """For notes in order of time. A chord also closes half-way through any of its notes, so its notes all overlap."""
    chords, chord, until_s = np.empty(len(notes), int), 0, -np.inf
    for index, note in enumerate(notes):
        if note.start_s > until_s:
            chord, until_s = chord + 1, note.start_s + TOGETHER_S
        chords[index], until_s = chord, min(until_s, note.start_s + note.duration_s / 2)
    return chords
