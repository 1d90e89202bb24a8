"""How one pianist would play any music: the decoder's guess, corrected by their habits and their like passages."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.notes import Notes
from ...engine.music.performance import Performance
from ...engine.progress import Progress
from .decoder import decoded
from .features import features_of
from .interpretation import Plain, in_own_time
from .passages import DOUBT, Passages, Sums, passages_of, recalled
from .surroundings import Surroundings, surroundings_of
from .traits import ACCENT, CHORD_TRAITS, NOTE_TRAITS, STRETCH, Traits, traits_of

CHUNK_NOTES, MARGIN_NOTES, MOST_PASSAGE_NOTES = 5000, 400, 10_000
# The shorter a reference, the more this pulls its habits towards the decoder's guess.
RIDGE = 400.0
# What looks like a habit in another piece is mostly that piece. It counts in full where the reference is familiar.
STRANGE_SHARE, STRANGE_FAMILIARITY, FULL_FAMILIARITY = 0.1, 0.05, 0.3


@dataclass(frozen=True)
class Manner:
    code: Floats
    freedom: float
    """The depth of its rubato, where 1 is usual."""
    habits: Traits | None = None
    """From the descriptions of notes and of chords to how their traits depart from the guess."""
    passages: Sequence[Passages] = ()


class Expression(NamedTuple):
    notes: Floats
    chords: Floats
    recalled_stretches: Floats
    """For each chord, the logarithm of the time that the reference took there over the piece's own."""
    recalled_shares: Floats
    """How far each of those can be believed, from 0 to 1."""


def _described(plain: Plain, around: Surroundings, code: Floats, held_s: Floats) -> Traits:
    """What habits are read from. Each row begins with the decoder's guess."""
    features = features_of(plain, around)
    guess = decoded(features, code)
    holds = np.log(np.clip(np.nan_to_num(held_s / plain.notes.duration_s, nan=1), 0.1, 3))
    notes = [guess.note_traits, guess.note_states, features.notes, np.ones(len(holds)), 2 * (holds - holds.mean())]
    chords = [guess.chord_traits, guess.chord_states, np.ones(len(features.chords))]
    return Traits(np.column_stack(notes), np.column_stack(chords))


def learn_manner(performances: Sequence[Performance], code: Floats, freedom: float) -> Manner:
    """From the performances in their own time, which no slip in finding the beat can spoil."""
    count = MOST_PASSAGE_NOTES // len(performances) + 1
    played = [in_own_time(notes[:count], pedals_s) for notes, pedals_s in performances]
    arounds = [surroundings_of(each.plain) for each in played]
    rows = [
        _described(each.plain, around, code, each.played.duration_s)
        for each, around in zip(played, arounds, strict=True)
    ]
    misses = [
        Traits(traits.notes - own.notes[:, :NOTE_TRAITS], traits.chords - own.chords[:, :CHORD_TRAITS])
        for traits, own in zip(map(traits_of, played), rows, strict=True)
    ]
    note_rows, chord_rows, note_misses, chord_misses = map(
        np.vstack, (*zip(*rows, strict=True), *zip(*misses, strict=True))
    )
    habits = Traits(_habits(note_rows, note_misses), _habits(chord_rows, chord_misses))
    # How long a key was held tells of its accent, but would give the other traits away.
    habits.notes[:-1, ACCENT + 1 :], habits.notes[-1, ACCENT + 1 :] = (
        _habits(note_rows[:, :-1], note_misses[:, ACCENT + 1 :]),
        0,
    )
    passages = [
        passages_of(
            each.plain, around, Traits(miss.notes - own.notes @ habits.notes, miss.chords - own.chords @ habits.chords)
        )
        for each, around, own, miss in zip(played, arounds, rows, misses, strict=True)
    ]
    return Manner(code, freedom, habits, passages)


def _habits(rows: Floats, misses: Floats) -> Floats:
    columns = []
    for trait_misses in misses.T:
        is_known = np.isfinite(trait_misses)
        known = rows[is_known]
        columns.append(
            np.linalg.solve(known.T @ known + RIDGE * np.eye(rows.shape[1]), known.T @ trait_misses[is_known])
        )
    return np.column_stack(columns)


def expression_for(plain: Plain, given: Notes, manner: Manner, deadline: float, on_progress: Progress) -> Expression:
    """`given` are its notes with their own lengths. Past the deadline, the search for like passages is left out."""
    parts = []
    for seen, notes, chords in _chunks(plain):
        passages = manner.passages if time.monotonic() < deadline else ()
        found = _expression(plain.part(seen), given.duration_s[seen], manner, passages)
        parts.append([found.notes[notes], *(each[chords] for each in found[1:])])
        on_progress((seen.start + notes.stop) / len(given))
    return Expression(*map(np.concatenate, zip(*parts, strict=True)))


def _chunks(plain: Plain) -> Iterator[tuple[slice, slice, slice]]:
    """The notes to look at, and among those, the notes and the chords to keep."""
    edges, count = np.append(plain.chord_starts, len(plain.notes)), len(plain.notes)
    for first_note in range(0, count, CHUNK_NOTES):
        places = first_note + np.array([-MARGIN_NOTES, 0, CHUNK_NOTES, CHUNK_NOTES + MARGIN_NOTES])
        lead, first, end, tail = np.searchsorted(edges, np.minimum(places, count))
        if end > first:
            kept = slice(edges[first] - edges[lead], edges[end] - edges[lead])
            yield slice(edges[lead], edges[tail]), kept, slice(first - lead, end - lead)


def _expression(plain: Plain, held_s: Floats, manner: Manner, passages: Sequence[Passages]) -> Expression:
    around = surroundings_of(plain)
    rows = _described(plain, around, manner.code, held_s)
    notes, chords = rows.notes[:, :NOTE_TRAITS], rows.chords[:, :CHORD_TRAITS]
    stretches, shares = np.zeros((2, len(chords)))
    if passages:
        sums = Sums(*map(sum, zip(*(recalled(each, plain, around) for each in passages), strict=True)))
        notes, chords = (
            own + found[:, :-1] / (found[:, -1:] + DOUBT) for own, found in ((notes, sums.notes), (chords, sums.chords))
        )
        weights = sums.stretches[:, -1]
        stretches, shares = sums.stretches[:, STRETCH] / (weights + 1e-9), weights / (weights + DOUBT)
    if manner.habits:
        trust = np.interp(shares.mean(), (STRANGE_FAMILIARITY, FULL_FAMILIARITY), (STRANGE_SHARE, 1))
        notes, chords = (
            notes + trust * rows.notes @ manner.habits.notes,
            chords + trust * rows.chords @ manner.habits.chords,
        )
    return Expression(notes, chords, stretches, shares)
