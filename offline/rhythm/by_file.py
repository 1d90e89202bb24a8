"""How far to believe the grid that a take's notes lie on."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import Metre, signature
from .accents import BAR_LENGTHS, TICKS
from .beats import Chords
from .doubts import UNLIKELY_SHARE, metre_shares
from .file_grid import FileGrid
from .reading import Hearing, Hints, metre_rows, places_in
from .sections import FLOOR, Section, by_beat

SAME_BEAT_SHARE, SAME_BEAT_WITHIN, SAME_TEMPO = 0.8, 0.12, 1.15
# Logarithms of odds, for each chord or beat. Syncopated scores stay below the first.
OVERWHELMING, FILES_BAR_LINE_BONUS = 1.2, 0.5
# The networks can be sure of a pattern that has no accents, so the notes themselves must agree.
MORE_NOTES, LOWER_SEMITONES = 1.15, 3
TWO_AS_FOUR = 0.7


class Barring(NamedTuple):
    """Other bars than the file's."""

    metre: Metre
    first: int
    """How many beats of its bar lie before the grid's first."""


def suits(own: FileGrid, given: Hints) -> bool:
    is_in_range = not given.bpm_range or 0.995 * given.bpm_range[0] <= own.bpm <= 1.005 * given.bpm_range[1]
    lengths = {metre.beat_quarters for metre in own.signatures}
    return is_in_range and (not given.metre or lengths == {given.metre.beat_quarters})


def with_files_hints(given: Hints, own: FileGrid, states_metre: bool) -> Hints:
    metre = own.signatures[0] if states_metre and len(set(own.signatures)) == 1 else None
    return Hints(given.bpm_range or (own.bpm / SAME_TEMPO, own.bpm * SAME_TEMPO), given.metre or metre)


def confirms(heard_beats_s: Floats, own: FileGrid) -> bool:
    """Music at 80 or 90 BPM fits a grid of 120 too, but across its beats."""
    heard = np.interp(heard_beats_s, own.grid.beats_s, np.arange(len(own.grid.beats_s)))
    step = max(0.5, round(2 * np.median(np.diff(heard))) / 2)
    is_on_half = abs(2 * heard - np.round(2 * heard)) < 2 * SAME_BEAT_WITHIN
    struck = np.unique(own.placement.positions[own.placement.positions % 1 == 0])
    is_level = step in (0.5, 1) or (step in (2, 3, 4) and len(struck) > 0.7 * len(own.grid.beats_s))
    return bool(is_level and is_on_half.mean() > SAME_BEAT_SHARE and len(struck) > 0.25 * len(own.grid.beats_s))


class HeardOnGrid:
    """What the networks make of a take when they are given its file's beats."""

    def __init__(self, chords: Chords, own: FileGrid) -> None:
        self._own, beats_s = own, own.grid.beats_s
        self._hearing = Hearing(chords, np.interp(chords.times_s, beats_s, np.gradient(beats_s)), None, own.placement)

    def is_beside_the_beats(self) -> bool:
        """A part that was moved along its track, or cut out of a song, keeps to the tempo but has its own beats."""
        ticks, is_written = np.round(TICKS * self._own.placement.positions).astype(int), self._own.placement.is_written
        logs = np.log(self._hearing.accents.ticks[is_written] + FLOOR)
        fits = np.take_along_axis(logs, (ticks[is_written, None] - np.arange(TICKS)) % TICKS, 1).mean(axis=0)
        notes = np.bincount(self._hearing.chords.for_each_note(ticks) % TICKS, minlength=TICKS)
        return bool(fits.max() - fits[0] > OVERWHELMING and notes[fits.argmax()] > MORE_NOTES * notes[0])

    def metre(self) -> tuple[Metre, bool]:
        """The likeliest, and whether 4/4 is out of the question."""
        shares = metre_shares(self._hearing.with_count())
        counts = {beats: sum(shares[signature(beats, each)] for each in (2, 3)) for beats in BAR_LENGTHS.tolist()}
        counts[4] += TWO_AS_FOUR * counts[2]
        return signature(max(counts, key=counts.__getitem__), 2), counts[4] < UNLIKELY_SHARE

    def _bar_line_fits(self, metre: Metre) -> Floats:
        told = metre_rows([Section(0, metre)], len(self._hearing.chords.starts))
        evidence = by_beat(self._own.placement, places_in(metre, self._hearing.with_count(told).places))
        beats = np.arange(len(evidence))
        return np.array([evidence[beats, (first + beats) % metre.beats].mean() for first in range(metre.beats)])

    def barring(self, metre: Metre) -> Barring:
        fits, beats_s = self._bar_line_fits(metre), self._own.grid.beats_s
        # Most takes begin a whole number of bars into their file.
        fits[round(beats_s[0] / (beats_s[1] - beats_s[0])) % metre.beats] += FILES_BAR_LINE_BONUS
        return Barring(metre, int(fits.argmax()))

    def moved_bar_lines(self) -> Barring | None:
        """In the file's own metre, if its bar lines are plainly not the music's."""
        if len(set(self._own.signatures)) > 1:
            return None
        fits = self._bar_line_fits(metre := self._own.signatures[0])
        heard, stated, chords = int(fits.argmax()), self._own.grid.positions[0] - 1, self._hearing.chords
        basses, positions = np.minimum.reduceat(chords.notes.key, chords.starts), self._own.placement.positions
        at_heard, at_stated = (basses[(positions + first) % metre.beats == 0] for first in (heard, stated))
        is_lower = len(at_heard) and (not len(at_stated) or at_heard.mean() < at_stated.mean() - LOWER_SEMITONES)
        return Barring(metre, heard) if is_lower and fits[heard] - fits[stated] > OVERWHELMING else None
