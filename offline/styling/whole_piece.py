"""Styles a whole piece, with all its voices in view."""

import logging
import time
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.chords import TOGETHER_S, chord_sizes
from ...engine.music.notes import Notes
from ...engine.music.pedal import NO_PEDALS_S
from ...engine.progress import Progress
from ...plugins.style.style import Style
from ...plugins.style.touch import Touch
from . import markings
from .articulation import articulated, wished_lengths_s, without_overlaps
from .dynamics import styled_velocities
from .interpretation import Plain
from .manner import Expression, expression_for
from .options import PAPER, Options
from .paper.transfer import descend
from .pedalling import pedalled
from .piece import Piece, plain_of
from .reference import manner_of, paper_code
from .rubato import bounded_delays_s, free_delays_s, stretches_of
from .traits import ACCENT, HOLD, LAG, LAG_UNIT_S, PEDALLED

RUBATO_DELAY_S, PAPER_DELAY_S, WIDEST_SPREAD_S = 0.3, 0.03, 0.018
USUAL_LAG_S_PER_VELOCITY = 0.0005

log = logging.getLogger(__name__)


class Rendition(NamedTuple):
    notes: Notes
    """In the order of the input."""
    added_pedals_s: Floats = NO_PEDALS_S
    warp_s: Floats = np.zeros((2, 1))
    """Times of the input, and how far all that happens then is delayed."""

    def moved_s(self, times_s: Floats) -> Floats:
        return times_s + np.interp(times_s, *self.warp_s)


def restyled(piece: Piece, style: Style, options: Options, on_progress: Progress) -> Rendition:
    notes = piece.notes
    if not len(notes) or not options.strength:
        return Rendition(notes)
    if options.method == PAPER:
        longest_s = PAPER_DELAY_S if options.max_delay_s is None else options.max_delay_s
        code, deadline = paper_code(style), time.monotonic() + options.time_limit_s
        found = descend(notes, code, options.descent, longest_s, deadline, on_progress)
        found = found.changed(duration_s=np.where(piece.is_keyboard, found.duration_s, notes.duration_s))
        rendition = Rendition(Notes.from_rows(notes.rows() + options.strength * (found.rows() - notes.rows())))
    else:
        manner, deadline = manner_of(style), time.monotonic() + options.time_limit_s
        plain, order = plain_of(piece)
        expression = expression_for(plain, notes[order], manner, deadline, on_progress)
        rendition = performed(piece.reordered(order), plain, expression, style.touch, manner.freedom, options)
        rendition = rendition._replace(notes=rendition.notes[np.argsort(order)])
    if time.monotonic() >= deadline:
        log.warning("The time limit of %g s was reached, so the style may be less exact.", options.time_limit_s)
    moved = notes.changed(start_s=rendition.moved_s(notes.start_s))
    styled = rendition.notes.changed(start_s=_ordered_strikes_s(moved, rendition.notes, piece.key_ids))
    durations_s = without_overlaps(styled, piece.key_ids)
    velocities = np.clip(np.round(styled.velocity), 1, 127)
    return rendition._replace(notes=styled.changed(duration_s=durations_s, velocity=velocities))


def _ordered_strikes_s(played: Notes, styled: Notes, key_ids: Integers) -> Floats:
    """Two voices that meet on one key stay one strike, and no strike overtakes the one before it."""
    order, starts_s = np.lexsort((played.start_s, key_ids)), styled.start_s.copy()
    for earlier, later in pairwise(order.tolist()):
        wait_s = played.start_s[later] - played.start_s[earlier]
        if key_ids[earlier] == key_ids[later]:
            kept_s = starts_s[earlier] + wait_s
            starts_s[later] = kept_s if wait_s < TOGETHER_S else max(starts_s[later], kept_s - wait_s / 2)
    return starts_s


def performed(
    piece: Piece, plain: Plain, expression: Expression, touch: Touch, freedom: float, options: Options
) -> Rendition:
    """The piece has its notes in the plain score's order."""
    given, marks, strength, accents = piece.notes, piece.marks, options.strength, expression.notes[:, ACCENT]
    velocities = (
        markings.marked_velocities(marks, accents, touch)
        if marks
        else styled_velocities(given.velocity, accents, touch)
    )
    longest_s = RUBATO_DELAY_S if options.max_delay_s is None else options.max_delay_s
    widest_s = min(WIDEST_SPREAD_S, longest_s / 2 if options.timing and not options.free_time else longest_s)
    rendition, lags_s = Rendition(given), np.zeros(len(given))
    if plain.lags_s is None:
        rendition = Rendition(given, warp_s=_warp_s(piece, plain, expression, freedom, options, longest_s - widest_s))
        lags_s = np.minimum(strength * _lags_s(plain, expression, velocities, touch), widest_s) * piece.is_keyboard
    elif options.free_time:
        log.warning("This piece has a timing of its own, so it keeps it. Quantise it to give it the style's.")

    notes, written = _moved(given, rendition), _moved(plain.notes, rendition)
    pedals_s = rendition.moved_s(piece.pedals_s)
    if options.pedal and piece.is_piano.any() and (marks or not len(pedals_s)):
        added_s = markings.away_from(pedals_s, _pedals_s(piece, plain, written, expression, touch, strength))
        rendition, pedals_s = (
            rendition._replace(added_pedals_s=added_s),
            np.sort(np.vstack([pedals_s, added_s]), axis=0),
        )

    wished_s = wished_lengths_s(
        written.duration_s, None if plain.lags_s is None else notes.duration_s, expression.notes[:, HOLD]
    )
    durations_s = _lengths_s(piece, notes, wished_s, pedals_s, touch.legato, strength)
    lags_s = np.minimum(lags_s, durations_s / 2)
    velocities = given.velocity + strength * (np.clip(velocities, 1, 127) - given.velocity)
    return rendition._replace(notes=Notes(notes.start_s + lags_s, durations_s - lags_s, notes.key, velocities))


def _moved(notes: Notes, rendition: Rendition) -> Notes:
    starts_s = rendition.moved_s(notes.start_s)
    return notes.changed(start_s=starts_s, duration_s=rendition.moved_s(notes.end_s) - starts_s)


def _warp_s(
    piece: Piece, plain: Plain, expression: Expression, freedom: float, options: Options, longest_s: float
) -> Floats:
    starts = plain.chord_starts
    times_s = plain.notes.start_s[starts]
    stretches, tempo = stretches_of(expression, times_s, freedom)
    if piece.marks:
        stretches = stretches + markings.marked_stretches(piece.marks, starts, freedom)
    if options.timing and options.free_time:
        return np.array([times_s, free_delays_s(times_s, options.strength * stretches, options.strength * tempo)])
    if options.timing and longest_s:
        return np.array([times_s, bounded_delays_s(times_s, options.strength * stretches, longest_s)])
    return np.zeros((2, 1))


def _lags_s(plain: Plain, expression: Expression, velocities: Floats, touch: Touch) -> Floats:
    """From the first note of each chord. A louder hammer arrives sooner, and the hands are not quite together."""
    spreading = min(1, touch.lag_s_per_velocity / USUAL_LAG_S_PER_VELOCITY)
    lags_s = (spreading * LAG_UNIT_S * expression.notes[:, LAG] - touch.lag_s_per_velocity * velocities) / 2
    starts = plain.chord_starts
    return lags_s - np.minimum.reduceat(lags_s, starts).repeat(chord_sizes(starts, len(lags_s)))


def _pedals_s(
    piece: Piece, plain: Plain, written: Notes, expression: Expression, touch: Touch, strength: float
) -> Floats:
    """For the piano's notes alone."""
    starts, traits = plain.chord_starts, expression.chords.copy()
    if piece.marks:
        traits[:, PEDALLED] += markings.marked_pedal_needs(piece.marks, starts)
    if plain.lags_s is not None:  # What a player lets go is silent, whatever a score might have written.
        written = written.changed(duration_s=np.maximum(piece.notes.duration_s, np.minimum(written.duration_s, 1)))
    piano = Plain(written[piece.is_piano])
    of_notes = traits.repeat(chord_sizes(starts, len(written)), axis=0)[piece.is_piano]
    return pedalled(piano, of_notes[piano.chord_starts], touch, strength)


def _lengths_s(
    piece: Piece, notes: Notes, wished_s: Floats, pedals_s: Floats, legato: float, strength: float
) -> Floats:
    """Other instruments keep theirs."""
    durations_s, chosen = notes.duration_s.copy(), np.flatnonzero(piece.is_keyboard)
    chosen = chosen[np.argsort(notes.start_s[chosen], kind="stable")]
    if len(chosen):
        marked = markings.marked_holds(piece.marks)[chosen] if piece.marks else np.zeros(len(chosen))
        styled_s = articulated(notes[chosen], piece.key_ids[chosen], wished_s[chosen], marked, pedals_s, legato)
        durations_s[chosen] *= (styled_s / durations_s[chosen]) ** strength
    return durations_s
