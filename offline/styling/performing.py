"""Turns the expression that a style has for each note into velocities, times, lengths and a pedal."""

import logging
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.chords import chord_sizes
from ...engine.music.notes import Notes
from ...engine.music.pedal import NO_PEDALS_S
from ...plugins.style.touch import Touch
from . import markings
from .articulation import articulated, pedal_limits_s, wished_lengths_s
from .dynamics import styled_velocities
from .interpretation import Plain
from .manner import Expression, Manner
from .options import RUBATO_DELAY_S, Options
from .pedalling import pedalled, share_for
from .piece import Piece
from .rubato import bounded_delays_s, free_delays_s, stretches_of
from .traits import ACCENT, HOLD, LAG, LAG_UNIT_S, PEDALLED

WIDEST_SPREAD_S, USUAL_LAG_S_PER_VELOCITY = 0.018, 0.0005
NO_WARP_S = np.zeros((2, 1))
# Between a player's notes, the pedal may bridge so much of a gap that a score would not have written as a rest.
LONGEST_BRIDGE_S = 1.0

log = logging.getLogger(__name__)


class Rendition(NamedTuple):
    notes: Notes
    """In the order of the input."""
    added_pedals_s: Floats = NO_PEDALS_S
    warp_s: Floats = NO_WARP_S
    """Times of the input, and how far all that happens then is delayed."""

    def moved_s(self, times_s: Floats) -> Floats:
        return times_s + np.interp(times_s, *self.warp_s)

    def moved(self, notes: Notes) -> Notes:
        starts_s = self.moved_s(notes.start_s)
        return notes.changed(start_s=starts_s, duration_s=self.moved_s(notes.end_s) - starts_s)


@dataclass(frozen=True)
class Performer:
    piece: Piece
    """With its notes in the plain score's order."""
    plain: Plain
    expression: Expression
    touch: Touch
    manner: Manner
    options: Options

    def rendition(self) -> Rendition:
        given, options, velocities = self.piece.notes, self.options, self._velocities()
        longest_s = RUBATO_DELAY_S if options.max_delay_s is None else options.max_delay_s
        widest_s = min(WIDEST_SPREAD_S, longest_s / 2 if options.timing and not options.free_time else longest_s)
        timing, lags_s = Rendition(given), np.zeros(len(given))
        if not self.plain.is_played:
            timing = Rendition(given, warp_s=self._warp_s(longest_s - widest_s))
            lags_s = np.minimum(options.strength * self._lags_s(velocities), widest_s) * self.piece.is_keyboard
        elif options.free_time:
            log.warning(
                "This piece has a timing of its own, in its notes or its tempo map, and keeps it. "
                "Quantise it at a steady tempo to give it the style's."
            )

        notes, written, own_s = timing.moved(given), timing.moved(self.plain.notes), timing.moved_s(self.piece.pedals_s)
        may_pedal = options.pedal and self.piece.is_piano.any() and (self.piece.marks or not len(own_s))
        added_s = markings.away_from(own_s, self._pedals_s(written)) if may_pedal else NO_PEDALS_S
        durations_s = self._lengths_s(notes, written, pedal_limits_s(notes, own_s, added_s))
        if self.piece.marks:
            durations_s = markings.as_marked_s(self.piece.marks, notes, durations_s, [own_s, added_s])
        lags_s = np.minimum(lags_s, durations_s / 2)
        velocities = given.velocity + options.strength * (np.clip(velocities, 1, 127) - given.velocity)
        styled = Notes(notes.start_s + lags_s, durations_s - lags_s, notes.key, velocities)
        return Rendition(styled, added_s, timing.warp_s)

    def _velocities(self) -> Floats:
        accents = self.expression.notes[:, ACCENT]
        if self.piece.marks:
            return markings.marked_velocities(self.piece.marks, accents, self.touch)
        return styled_velocities(self.piece.notes.velocity, accents, self.touch)

    def _warp_s(self, longest_s: float) -> Floats:
        starts, strength = self.plain.chord_starts, self.options.strength
        if not self.options.timing or not (self.options.free_time or longest_s):
            return NO_WARP_S
        times_s = self.plain.notes.start_s[starts]
        stretches, tempo = stretches_of(self.expression, times_s, self.manner.freedom)
        if self.piece.marks:
            stretches = markings.marked_stretches(self.piece.marks, starts, stretches, self.manner.freedom)
        if self.options.free_time:
            return np.array([times_s, free_delays_s(times_s, strength * stretches, strength * tempo)])
        return np.array([times_s, bounded_delays_s(times_s, strength * stretches, longest_s)])

    def _lags_s(self, velocities: Floats) -> Floats:
        """From the first note of each chord. A louder hammer arrives sooner, and the hands are not quite together."""
        slope_s, starts = self.touch.lag_s_per_velocity, self.plain.chord_starts
        guessed_s = min(1, slope_s / USUAL_LAG_S_PER_VELOCITY) * LAG_UNIT_S * self.expression.notes[:, LAG]
        lags_s = (guessed_s - slope_s * velocities) / 2
        return lags_s - np.minimum.reduceat(lags_s, starts).repeat(chord_sizes(starts, len(lags_s)))

    def _pedals_s(self, written: Notes) -> Floats:
        """For the piano's notes alone."""
        starts, traits, is_piano = self.plain.chord_starts, self.expression.chords.copy(), self.piece.is_piano
        if self.piece.marks:
            traits[:, PEDALLED] += markings.marked_pedal_needs(self.piece.marks, starts)
        if self.plain.is_played:
            bridged_s = np.minimum(written.duration_s, LONGEST_BRIDGE_S)
            written = written.changed(duration_s=np.maximum(self.piece.notes.duration_s, bridged_s))
        piano, of_notes = Plain(written[is_piano]), traits.repeat(chord_sizes(starts, len(written)), axis=0)[is_piano]
        share = share_for(self.touch.pedal_share, self.expression.pedal_shares.mean() - self.manner.usual_pedal_share)
        is_short = self.piece.marks.shortness[is_piano] >= 1 if self.piece.marks else np.zeros(len(piano.notes), bool)
        # Less pedal means whole phrases without any, so most of it is there by middle strength.
        is_dry, share = markings.staccato_passages(piano, is_short), share * (1 - (1 - self.options.strength) ** 2)
        return pedalled(piano, of_notes[piano.chord_starts], is_dry, share, self.touch.pedal_length_s)

    def _lengths_s(self, notes: Notes, written: Notes, limits_s: Floats) -> Floats:
        """Other instruments keep theirs."""
        own_s = notes.duration_s if self.plain.is_played else None
        wished_s = wished_lengths_s(written.duration_s, own_s, self.expression.notes[:, HOLD])
        marked = markings.marked_holds(self.piece.marks) if self.piece.marks else np.zeros(len(notes))
        durations_s, chosen = notes.duration_s.copy(), np.flatnonzero(self.piece.is_keyboard)
        if len(chosen := chosen[np.argsort(notes.start_s[chosen], kind="stable")]):
            wishes = wished_s[chosen], marked[chosen], limits_s[:, chosen]
            styled_s = articulated(notes[chosen], self.piece.key_ids[chosen], *wishes, self.touch.legato)
            durations_s[chosen] *= (styled_s / durations_s[chosen]) ** self.options.strength
        return durations_s
