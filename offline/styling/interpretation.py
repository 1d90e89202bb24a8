"""A performance beside its plain score. Where no score is known, one is worked out from the playing."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.chords import chord_sizes, chord_starts, chord_times_s
from ...engine.music.metres import Grid
from ...engine.music.notes import Notes
from ...engine.music.performance import Performance
from ..tempo.timing import NoTempoError

HAND_SEMITONES, HAND_SEARCH_NOTES, LONGEST_HAND_WAIT_S, LAST_NOTE_S = 12, 32, 3.0, 1.0
# A key is seldom held for longer than its note is written, over this.
WRITTEN_SHARE_OF_HOLD = 0.6
EXCERPT_S, MOST_EXCERPT_NOTES = 90.0, 1500
SAME_TIME_S = 1e-4


class Plain(NamedTuple):
    """Music as the networks read it. Velocities mean nothing here."""

    notes: Notes
    """With their written lengths, in order of time and then of key. Those of a chord start at one instant."""
    grid: Grid | None = None
    lags_s: Floats | None = None
    """Only if the times are a player's: how much later than its chord each note was struck."""

    @property
    def is_played(self) -> bool:
        return self.lags_s is not None

    @property
    def chord_starts(self) -> Integers:
        return np.flatnonzero(np.diff(self.notes.start_s, prepend=-np.inf) > SAME_TIME_S)

    def slowed(self, factor: float) -> "Plain":
        notes = self.notes.changed(start_s=factor * self.notes.start_s, duration_s=factor * self.notes.duration_s)
        return self._replace(notes=notes, grid=self.grid and self.grid._replace(beats_s=factor * self.grid.beats_s))

    def part(self, chosen: slice) -> "Plain":
        return Plain(self.notes[chosen], self.grid, None if self.lags_s is None else self.lags_s[chosen])


class Interpretation(NamedTuple):
    plain: Plain
    played: Notes
    """The same notes in the same order. A duration or a velocity is NaN where it is not known."""
    pedals_s: Floats | None
    """None if it is not known."""

    @property
    def played_chords_s(self) -> Floats:
        """When the middle note of each chord was played."""
        starts = self.plain.chord_starts
        sizes = chord_sizes(starts, len(self.played))
        in_order_s = self.played.start_s[np.lexsort((self.played.start_s, starts.repeat(sizes)))]
        return (in_order_s[starts + sizes // 2] + in_order_s[starts + (sizes - 1) // 2]) / 2


def guessed_lengths_s(notes: Notes) -> Floats:
    """What a score would write: until the hand's next note, or until a later chord if the key was held that long."""
    starts_s, keys = notes.start_s, notes.key
    later = np.minimum(np.arange(len(notes)) + np.arange(1, HAND_SEARCH_NOTES + 1)[:, None], len(notes) - 1)
    waits_s = starts_s[later] - starts_s
    in_hand = (waits_s > SAME_TIME_S) & (abs(keys[later] - keys) <= HAND_SEMITONES) & (waits_s < LONGEST_HAND_WAIT_S)
    hand_s = np.where(in_hand, waits_s, np.inf).min(axis=0)
    held_s = np.maximum(SAME_TIME_S, WRITTEN_SHARE_OF_HOLD * np.nan_to_num(notes.duration_s))
    chord_s = np.append(starts_s, np.inf)[np.searchsorted(starts_s, starts_s + held_s, side="right")] - starts_s
    chord_s = np.where(chord_s < held_s + LONGEST_HAND_WAIT_S, chord_s, np.fmax(LAST_NOTE_S, notes.duration_s))
    return np.where(np.isfinite(hand_s), np.maximum(hand_s, chord_s), chord_s)


def placed(played: Notes, starts_s: Floats, pedals_s: Floats | None, grid: Grid | None) -> Interpretation:
    """From where each note is written, at a steady tempo."""
    order = np.lexsort((played.key, starts_s))
    played, notes = played[order], played.changed(start_s=starts_s)[order]
    found = Interpretation(Plain(notes, grid), played, pedals_s)
    # Holds are measured against the tempo of their own moment.
    chords_s, played_s = notes.start_s[found.plain.chord_starts], np.maximum.accumulate(found.played_chords_s)
    ends_s = played.end_s + np.interp(played.end_s, played_s, chords_s - played_s)
    notes = notes.changed(duration_s=guessed_lengths_s(notes.changed(duration_s=ends_s - notes.start_s)))
    return found._replace(plain=Plain(notes, grid))


def in_chords(notes: Notes) -> tuple[Plain, Integers]:
    """A player's notes, in order of time, as a score with the player's rubato in it. Also gives their new order."""
    starts = chord_starts(notes.start_s)
    starts_s = chord_times_s(notes.start_s, starts).repeat(chord_sizes(starts, len(notes)))
    order = np.lexsort((notes.key, starts_s))
    together = notes.changed(start_s=starts_s)[order]
    together = together.changed(duration_s=guessed_lengths_s(together))
    return Plain(together, lags_s=(notes.start_s - starts_s)[order]), order


def in_own_time(played: Notes, pedals_s: Floats | None) -> Interpretation:
    """It shows all but the rubato. The notes are in order of time."""
    plain, order = in_chords(played)
    return Interpretation(plain, played[order], pedals_s)


def transcribed(performance: Performance) -> Interpretation:
    """Tells the rubato from the rhythm, unless there is no beat to be found."""
    from ..rhythm.transcription import transcribe  # Slow to import, and only for learning a style.

    notes, pedals_s = performance
    try:
        grid, _, positions, *_ = transcribe(notes.with_known_durations(), pedals_s[:, 1], "bayes")
    except NoTempoError:
        return in_own_time(notes, pedals_s)
    beat_s = float(np.median(np.diff(grid.beats_s)))
    return placed(notes, beat_s * positions, pedals_s, grid._replace(beats_s=beat_s * np.arange(len(grid.beats_s))))


def excerpts(whole: Interpretation) -> Iterator[Interpretation]:
    """About a minute and a half each, with a plain score at its own usual tempo."""
    starts, notes = whole.plain.chord_starts, whole.plain.notes
    count = int(max(1, round(np.ptp(whole.played.start_s) / EXCERPT_S), np.ceil(len(notes) / MOST_EXCERPT_NOTES)))
    firsts = np.unique(starts[np.linspace(0, len(starts), count, endpoint=False).astype(int)])
    for first, end in pairwise([*firsts.tolist(), len(notes)]):
        part = Interpretation(whole.plain.part(slice(first, end)), whole.played[first:end], whole.pedals_s)
        yield part._replace(plain=part.plain.slowed(_usual_stretch(part)))


def _usual_stretch(part: Interpretation) -> float:
    written_s, played_s = part.plain.notes.start_s[part.plain.chord_starts], part.played_chords_s
    reach = min(4, len(written_s) - 1)
    if not reach:
        return 1.0
    stretches = (played_s[reach:] - played_s[:-reach]) / (written_s[reach:] - written_s[:-reach])
    return max(0.01, float(np.median(stretches)))
