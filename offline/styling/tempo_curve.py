"""What styling did to the time of a piece."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.chords import chord_starts
from ...engine.music.metres import Grid
from ...engine.music.notes import Notes

STEP_S, USUAL_PERCENT = 0.5, 100
# Of a piece's beats, at least so many begin a chord if its grid is the music's.
LEAST_STRUCK_SHARE, ON_THE_BEAT_S = 0.4, 0.0025


class TempoCurve(NamedTuple):
    beats_s: Floats
    """Two rows, for before and after. Without a grid, these are even steps of the input's time."""
    tempi: Floats
    """The same two rows, from each beat to the next."""
    unit: str
    """BPM, or a percentage of the input's tempo."""


def tempo_curve(before: Notes, after: Notes, grid: Grid | None) -> TempoCurve:
    """The notes are the same ones, in order of time. It has no tempi if they last less than a beat."""
    chords_s, delays_s = _chord_delays_s(before, after)
    if grid and _has_its_beats(before, grid):
        beats_s, scale, unit = grid.beats_s, 60.0, "BPM"
    else:
        beats_s, scale, unit = np.arange(chords_s[0], chords_s[-1] + STEP_S, STEP_S), USUAL_PERCENT * STEP_S, "%"
    beats_s = beats_s[(beats_s > chords_s[0] - ON_THE_BEAT_S) & (beats_s < chords_s[-1] + ON_THE_BEAT_S)]
    both_s = np.array([beats_s, beats_s + np.interp(beats_s, chords_s, delays_s)])
    return TempoCurve(both_s, scale / np.maximum(np.diff(both_s), ON_THE_BEAT_S), unit)


def _chord_delays_s(before: Notes, after: Notes) -> tuple[Floats, Floats]:
    """Styling keeps the order of each key's strikes. A chord is as late as its least delayed note."""
    if not len(before):
        return np.zeros(1), np.zeros(1)
    delays_s = np.empty(len(before))
    delays_s[np.argsort(before.key, kind="stable")] = after.start_s[np.argsort(after.key, kind="stable")]
    starts = chord_starts(before.start_s)
    return before.start_s[starts], np.minimum.reduceat(delays_s - before.start_s, starts)


def _has_its_beats(notes: Notes, grid: Grid) -> bool:
    """A take that was played without a click has a grid too, which means nothing."""
    if not len(notes):
        return False
    beats_s = grid.beats_s[(grid.beats_s >= notes.start_s[0]) & (grid.beats_s <= notes.start_s[-1])]
    is_struck = notes.start_s[np.searchsorted(notes.start_s, beats_s - ON_THE_BEAT_S)] < beats_s + ON_THE_BEAT_S
    return bool(is_struck.sum() > LEAST_STRUCK_SHARE * len(beats_s))
