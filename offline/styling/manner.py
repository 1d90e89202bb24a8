"""How one pianist would play any music: the decoder's guess, corrected by their habits and their like passages."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.smoothing import local_mean
from ...engine.music.performance import Performance
from ...engine.progress import Progress
from .guessing import described
from .interpretation import Plain, in_own_time
from .passages import Passages, passages_of, recalled
from .traits import ACCENT, Traits, traits_of

CHUNK_NOTES, MARGIN_NOTES, MOST_PASSAGE_NOTES = 5000, 400, 10_000
# The shorter a reference, the more this pulls its habits towards the decoder's guess.
RIDGE = 400.0
# What looks like a habit in another piece is mostly that piece. It counts in full where the reference is familiar.
STRANGE_SHARE, STRANGE_FAMILIARITY, FULL_FAMILIARITY = 0.1, 0.03, 0.15
# A few like chords are chance. A passage is believed in full where this share of so many chords is found.
RUN_CHORDS, RUN_SHARE = 33, 0.2


@dataclass(frozen=True)
class Manner:
    code: Floats
    freedom: float
    """The depth of its rubato, where 1 is usual."""
    usual_pedal_share: float
    """What an average pianist would have given the reference's music."""
    habits: Traits | None = None
    """From the descriptions of notes and of chords to how their traits depart from the guess."""
    passages: Sequence[Passages] = ()


class Expression(NamedTuple):
    notes: Floats
    chords: Floats
    pedal_shares: Floats
    recalled_stretches: Floats
    """For each chord, the logarithm of the time that the reference took there over the piece's own."""
    recalled_shares: Floats
    """How far each of those can be believed, from 0 to 1."""


def learn_manner(performances: Sequence[Performance], code: Floats, freedom: float) -> Manner:
    """From the performances in their own time, which no slip in finding the beat can spoil."""
    count = MOST_PASSAGE_NOTES // len(performances) + 1
    played = [in_own_time(notes[:count], pedals_s) for notes, pedals_s in performances]
    found = [described(each.plain, each.played.duration_s, code) for each in played]
    misses = [traits_of(each).plus(own.guess, -1) for each, own in zip(played, found, strict=True)]
    habits = _habits(_joined([own.rows for own in found]), _joined(misses))
    passages = [
        passages_of(each.plain, own.around, missed.plus(own.rows.times(habits), -1))
        for each, own, missed in zip(played, found, misses, strict=True)
    ]
    return Manner(code, freedom, float(np.hstack([own.pedal_shares for own in found]).mean()), habits, passages)


def _joined(parts: list[Traits]) -> Traits:
    return Traits(*map(np.vstack, zip(*parts, strict=True)))


def _habits(rows: Traits, misses: Traits) -> Traits:
    # How long a key was held tells of its accent, but would give the other traits away.
    without_holds = rows.notes * (np.arange(rows.notes.shape[1]) < rows.notes.shape[1] - 1)
    notes = [_ridge(rows.notes if n == ACCENT else without_holds, each) for n, each in enumerate(misses.notes.T)]
    return Traits(np.column_stack(notes), np.column_stack([_ridge(rows.chords, each) for each in misses.chords.T]))


def _ridge(rows: Floats, wanted: Floats) -> Floats:
    is_known = np.isfinite(wanted)
    known = rows[is_known]
    return np.linalg.solve(known.T @ known + RIDGE * np.eye(rows.shape[1]), known.T @ wanted[is_known])


def expression_for(plain: Plain, held_s: Floats, manner: Manner, deadline: float, on_progress: Progress) -> Expression:
    """`held_s` are the notes' own lengths. Past the deadline, the search for like passages is left out."""
    parts = []
    for seen, notes, chords in _chunks(plain):
        passages = manner.passages if time.monotonic() < deadline else ()
        found = _expression(plain.part(seen), held_s[seen], manner, passages)
        parts.append([found.notes[notes], *(each[chords] for each in found[1:])])
        on_progress((seen.start + notes.stop) / len(held_s))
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
    around, traits, rows, pedal_shares = described(plain, held_s, manner.code)
    nothing: Floats = np.zeros(len(pedal_shares))
    stretches, shares, trust = nothing, nothing, STRANGE_SHARE
    if passages:
        surprises, stretches, shares = recalled(passages, plain, around)
        trust = float(np.interp(shares.mean(), (STRANGE_FAMILIARITY, FULL_FAMILIARITY), (STRANGE_SHARE, 1)))
        belief = np.minimum(1, local_mean(shares, RUN_CHORDS) / RUN_SHARE) ** 2
        surprises = Traits(belief[around.chords, None] * surprises.notes, belief[:, None] * surprises.chords)
        traits, shares = traits.plus(surprises), belief * shares
    if manner.habits:
        traits = traits.plus(rows.times(manner.habits), trust)
    return Expression(*traits, pedal_shares, stretches, shares)
