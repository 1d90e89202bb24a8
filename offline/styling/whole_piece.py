"""Styles a whole piece, with all its voices in view."""

import logging
import time
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.chords import TOGETHER_S, chord_sizes, chord_starts
from ...engine.music.notes import UNRELEASED_S, Notes
from ...engine.music.pedal import NO_PEDALS_S
from ...engine.music.performance import Performance
from ...plugins.style.context import PAST_NOTES
from ...plugins.style.dynamics import gains
from ...plugins.style.expression import ACCENT, JOINING
from ...plugins.style.phrasing import Phrasing, described_notes
from ...plugins.style.style import BuiltIn, Reference, Style
from .articulation import articulated, without_overlaps
from .network import OFFLINE
from .options import PAPER, Options
from .paper.transfer import descend, style_code
from .pedalling import pedalled
from .rubato import is_mechanical, phrase_delays_s

CHUNK_NOTES = 512
RUBATO_DELAY_S, PAPER_DELAY_S, WIDEST_SPREAD_S = 0.3, 0.03, 0.018

log = logging.getLogger(__name__)


class Rendition(NamedTuple):
    notes: Notes
    """In the order of the input."""
    added_pedals_s: Floats = NO_PEDALS_S
    warp_s: Floats = np.zeros((2, 1))
    """Times of the input, and how far all that happens then is delayed."""

    def moved_s(self, times_s: Floats) -> Floats:
        return times_s + np.interp(times_s, *self.warp_s)


def restyled(
    performance: Performance, key_ids: Integers, style: Style, options: Options, on_progress: Callable[[float], None]
) -> Rendition:
    """All durations must be above 0. `key_ids` tell which notes share a key."""
    notes, deadline = performance.notes, time.monotonic() + options.time_limit_s
    if not len(notes) or not options.strength:
        return Rendition(notes)
    if options.method == PAPER:
        longest_s = PAPER_DELAY_S if options.max_delay_s is None else options.max_delay_s
        found = descend(notes, paper_code(style), options.descent, longest_s, deadline, on_progress)
        rendition = Rendition(Notes.from_rows(notes.rows() + options.strength * (found.rows() - notes.rows())))
    else:
        expression = _expression(notes, style.phrasing(OFFLINE), deadline, on_progress)
        rendition = _voiced(performance, key_ids, expression, style, options)
    if time.monotonic() >= deadline:
        log.warning("The time limit of %g s was reached, so the style may be less exact.", options.time_limit_s)
    styled = rendition.notes.changed(start_s=_ordered_strikes_s(notes, rendition.notes, key_ids))
    velocities = np.clip(np.round(styled.velocity), 1, 127)
    return rendition._replace(notes=styled.changed(duration_s=without_overlaps(styled, key_ids), velocity=velocities))


def paper_code(style: Style) -> Floats:
    """The style as the paper's autoencoder sees it."""
    if isinstance(style, BuiltIn):
        return style.paper_code
    assert isinstance(style, Reference)
    notes = style.performance.notes
    return style_code(notes.changed(duration_s=np.where(notes.duration_s > 0, notes.duration_s, UNRELEASED_S)))


def _ordered_strikes_s(played: Notes, styled: Notes, key_ids: Integers) -> Floats:
    """Two voices that meet on one key stay one strike, and no strike overtakes the one before it."""
    order, starts_s = np.lexsort((played.start_s, key_ids)), styled.start_s.copy()
    for earlier, later in pairwise(order.tolist()):
        wait_s = played.start_s[later] - played.start_s[earlier]
        if key_ids[earlier] == key_ids[later]:
            kept_s = starts_s[earlier] + wait_s
            starts_s[later] = kept_s if wait_s < TOGETHER_S else max(starts_s[later], kept_s - wait_s / 2)
    return starts_s


def _expression(notes: Notes, phrasing: Phrasing, deadline: float, on_progress: Callable[[float], None]) -> Floats:
    """Past the deadline, the search for like passages is left out."""
    chunks = []
    for first in range(0, len(notes), CHUNK_NOTES):
        end, lead = min(len(notes), first + CHUNK_NOTES), min(first, PAST_NOTES)
        rows = described_notes(OFFLINE, notes[first - lead : end + PAST_NOTES])[lead : lead + end - first]
        chunks.append(rows @ phrasing.readout)
        if phrasing.passages and time.monotonic() < deadline:
            keys = notes.key[first:end, None].astype(int)
            chunks[-1] += phrasing.passages.recall(OFFLINE.imprints(notes, first, end), keys)[:, 0]
        on_progress(end / len(notes))
    return np.vstack(chunks).astype(float)


def _voiced(
    performance: Performance, key_ids: Integers, expression: Floats, style: Style, options: Options
) -> Rendition:
    played, touch, strength = performance.notes, style.touch, options.strength
    accents = expression[:, ACCENT]
    departures = np.array([played.velocity - played.velocity.mean(), accents - accents.mean()])
    moments = departures @ departures.T / len(played)
    gain = gains(moments[0, 0], moments[1, 1], moments[0, 1], touch.velocity_spread)
    velocities = touch.velocity_mean + np.array(gain) @ departures
    notes = played.changed(velocity=played.velocity + strength * (np.clip(velocities, 1, 127) - played.velocity))

    rendition = Rendition(notes)
    longest_s = RUBATO_DELAY_S if options.max_delay_s is None else options.max_delay_s
    if longest_s and is_mechanical(played.start_s):
        widest_s = min(WIDEST_SPREAD_S, longest_s / 2 if options.timing else longest_s)
        if options.timing:
            warp_s = phrase_delays_s(played, accents, strength * touch.rubato, longest_s - widest_s)
            rendition = Rendition(notes, warp_s=np.array(warp_s))
        starts_s = rendition.moved_s(played.start_s)
        notes = notes.changed(start_s=starts_s, duration_s=rendition.moved_s(played.end_s) - starts_s)
        lags_s = np.minimum(strength * touch.lag_s_per_velocity * _softer_by(played, velocities), widest_s)
        lags_s = np.minimum(lags_s, notes.duration_s / 2)
    else:
        lags_s = np.zeros(len(notes))

    pedals_s = rendition.moved_s(performance.pedals_s)
    if options.pedal and not len(pedals_s):
        pedals_s = pedalled(notes, expression, touch, strength)
        rendition = rendition._replace(added_pedals_s=pedals_s)
    durations_s = articulated(played, notes, key_ids, expression[:, JOINING], pedals_s, touch.legato, strength)
    durations_s = np.maximum(durations_s - lags_s, durations_s / 2)
    return rendition._replace(notes=notes.changed(start_s=notes.start_s + lags_s, duration_s=durations_s))


def _softer_by(notes: Notes, velocities: Floats) -> Floats:
    """Than the loudest of the chord, whose hammer arrives first."""
    starts = chord_starts(notes.start_s)
    return np.repeat(np.maximum.reduceat(velocities, starts), chord_sizes(starts, len(notes))) - velocities
