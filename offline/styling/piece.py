"""A piece that is to be styled, and the plain score behind it."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Flags, Floats, Integers
from ...engine.music.chords import chord_sizes, chord_starts
from ...engine.music.marks import Marks
from ...engine.music.metres import Grid
from ...engine.music.notes import Notes
from ...engine.music.pedal import NO_PEDALS_S
from .interpretation import Plain, in_chords

EXACT_WITHIN_S, MECHANICAL_SHARE = 0.0025, 0.6
# A drawn ramp of tempo bends less than this from beat to beat, as a logarithm. A map that holds a rubato bends more.
STEADY_BEND, STEADY_SHARE = 0.015, 0.8
SIMPLE_RATIOS = np.array([1, 4 / 3, 3 / 2, 2, 3, 4, 6, 8])
SAME_TICK_S = 0.008
# Notation programs end a note a little before its written end.
SHORTEST_EXPORTED_SHARE = 0.84


class Piece(NamedTuple):
    notes: Notes
    """In order of time, with all durations above 0."""
    key_ids: Integers
    """Which notes share a key."""
    is_keyboard: Flags
    is_piano: Flags
    pedals_s: Floats = NO_PEDALS_S
    grid: Grid | None = None
    marks: Marks | None = None

    @classmethod
    def for_piano(cls, notes: Notes) -> "Piece":
        every = np.ones(len(notes), bool)
        return cls(notes, notes.key.round().astype(int), every, every)

    def reordered(self, order: Integers) -> "Piece":
        of_notes = self.notes[order], self.key_ids[order], self.is_keyboard[order], self.is_piano[order]
        return Piece(*of_notes, self.pedals_s, self.grid, self.marks and self.marks[order])


def is_mechanical(starts_s: Floats, grid: Grid | None = None) -> bool:
    """Whether its notes lie exactly on a steady grid, or neighbouring values stand in ratios that no hand makes."""
    times_s = starts_s[chord_starts(starts_s)]
    intervals_s = np.diff(times_s)
    shorter_s, longer_s = np.sort([intervals_s[:-1], intervals_s[1:]], axis=0)
    misses_s = abs(longer_s[:, None] / SIMPLE_RATIOS - shorter_s[:, None]).min(axis=1)
    if len(misses_s) < 2:
        return False
    return bool(np.mean(misses_s < EXACT_WITHIN_S) > MECHANICAL_SHARE) or _is_on_steady_grid(times_s, grid)


def _is_on_steady_grid(times_s: Floats, grid: Grid | None) -> bool:
    """For cross rhythms, ornaments and ramps of tempo, whose ratios are not simple."""
    if grid is None or len(grid.beats_s) < 4:
        return False
    bends = np.diff(np.log(np.maximum(np.diff(grid.beats_s), EXACT_WITHIN_S)), 2)
    if np.mean(abs(bends) < STEADY_BEND) < STEADY_SHARE:
        return False
    beats_s = grid.beats_s[(grid.beats_s >= times_s[0]) & (grid.beats_s <= times_s[-1])]
    misses_s = times_s[np.searchsorted(times_s, beats_s - EXACT_WITHIN_S)] - beats_s
    return len(beats_s) > 3 and bool(np.mean(misses_s < EXACT_WITHIN_S) > MECHANICAL_SHARE)


def plain_of(piece: Piece) -> tuple[Plain, Integers]:
    """Also gives the order in which it has the notes."""
    notes, marks = piece.notes, piece.marks
    if marks:
        notes = notes.changed(start_s=marks.written_start_s, duration_s=np.maximum(marks.written_s, SAME_TICK_S))
    elif not is_mechanical(notes.start_s, piece.grid):
        return in_chords(notes)
    by_time = np.argsort(notes.start_s, kind="stable")
    notes = notes[by_time]
    starts = chord_starts(notes.start_s, SAME_TICK_S, SAME_TICK_S)
    notes = notes.changed(start_s=notes.start_s[starts].repeat(chord_sizes(starts, len(notes))))
    next_s = np.append(notes.start_s, np.inf)[np.searchsorted(notes.start_s, notes.end_s - SAME_TICK_S)] - notes.start_s
    is_joined = (next_s > 0) & (notes.duration_s > SHORTEST_EXPORTED_SHARE * next_s)
    order = np.lexsort((notes.key, notes.start_s))
    notes = notes.changed(duration_s=np.where(is_joined, next_s, notes.duration_s))
    return Plain(notes[order], piece.grid), by_time[order]
