"""Styles a whole piece, by either method, and leaves it playable."""

import logging
import time
from itertools import pairwise

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.chords import TOGETHER_S
from ...engine.music.notes import UNRELEASED_S, Notes
from ...engine.progress import Progress
from ...plugins.style.style import BuiltIn, Style
from .articulation import without_overlaps
from .manner import Manner, expression_for
from .options import PAPER, Options
from .performing import Performer, Rendition
from .piece import Piece, plain_of
from .reference import Reference
from .rubato import USUAL_PEDAL_SHARE

PAPER_DELAY_S = 0.03

log = logging.getLogger(__name__)


def restyled(piece: Piece, style: Style, options: Options, on_progress: Progress) -> Rendition:
    notes = piece.notes
    if not len(notes) or not options.strength:
        return Rendition(notes)
    if options.method == PAPER:
        from .paper.transfer import descend  # Slow to import, and seldom chosen.

        longest_s = PAPER_DELAY_S if options.max_delay_s is None else options.max_delay_s
        deadline = time.monotonic() + options.time_limit_s
        found = descend(notes, paper_code(style), options.descent, longest_s, deadline, on_progress)
        found = found.changed(duration_s=np.where(piece.is_keyboard, found.duration_s, notes.duration_s))
        rendition = Rendition(Notes.from_rows(notes.rows() + options.strength * (found.rows() - notes.rows())))
    else:
        manner, deadline = manner_of(style), time.monotonic() + options.time_limit_s
        plain, order = plain_of(piece)
        expression = expression_for(plain, notes.duration_s[order], manner, deadline, on_progress)
        rendition = Performer(piece.reordered(order), plain, expression, style.touch, manner, options).rendition()
        rendition = rendition._replace(notes=rendition.notes[np.argsort(order)])
    if time.monotonic() >= deadline:
        log.warning("The time limit of %g s was reached, so the style may be less exact.", options.time_limit_s)
    styled = rendition.notes.changed(start_s=_ordered_strikes_s(rendition.moved(notes), rendition.notes, piece.key_ids))
    durations_s, velocities = without_overlaps(styled, piece.key_ids), np.clip(np.round(styled.velocity), 1, 127)
    return rendition._replace(notes=styled.changed(duration_s=durations_s, velocity=velocities))


def manner_of(style: Style) -> Manner:
    """The style as the whole-piece decoder takes it."""
    if isinstance(style, BuiltIn):
        # It is chosen for being wet or dry, so none of its pedal is put down to the piece that it was learned from.
        return Manner(np.array(style.stored["code"], np.float32), style.stored["freedom"], USUAL_PEDAL_SHARE)
    assert isinstance(style, Reference)
    return style.manner


def paper_code(style: Style) -> Floats:
    """The style as the paper's autoencoder sees it."""
    from .paper.transfer import style_code

    if isinstance(style, BuiltIn):
        return np.array(style.stored["paper_code"])
    assert isinstance(style, Reference)
    parts, start_s = [], 0.0
    for notes, _ in style.performances:
        durations_s = np.where(notes.duration_s > 0, notes.duration_s, UNRELEASED_S)
        parts.append(notes.changed(start_s=start_s + notes.start_s, duration_s=durations_s))
        start_s = parts[-1].end_s.max()
    return style_code(Notes.joined(parts))


def _ordered_strikes_s(played: Notes, styled: Notes, key_ids: Integers) -> Floats:
    """Two voices that meet on one key stay one strike, and no strike overtakes the one before it."""
    order, starts_s = np.lexsort((played.start_s, key_ids)), styled.start_s.copy()
    for earlier, later in pairwise(order.tolist()):
        wait_s = played.start_s[later] - played.start_s[earlier]
        if key_ids[earlier] == key_ids[later]:
            kept_s = starts_s[earlier] + wait_s
            starts_s[later] = kept_s if wait_s < TOGETHER_S else max(starts_s[later], kept_s - wait_s / 2)
    return starts_s
