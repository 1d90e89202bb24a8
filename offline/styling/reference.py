"""A style that is learned from performances."""

import logging
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...engine.music.notes import UNRELEASED_S, Notes
from ...engine.music.performance import Performance
from ...plugins.style.expression import FLAT_VELOCITY_SPREAD
from ...plugins.style.live_style import LiveStyle, learn_live_style
from ...plugins.style.style import BuiltIn, Style
from ...plugins.style.touch import Touch, touch_of
from .encoder import code_of
from .interpretation import Interpretation, transcribed
from .manner import Manner, learn_manner
from .paper.transfer import style_code
from .rubato import USUAL_PEDAL_SHARE, freedom_of

FEWEST_NOTES, MOST_NOTES = 8, 20_000
# Finding the beat is slow, and more of it adds little.
MOST_TRANSCRIBED_NOTES = 6000

log = logging.getLogger(__name__)


class Reference(Style):
    """Learns only what it is asked for."""

    def __init__(self, performances: Sequence[Performance], name: str) -> None:
        check_note_count(min(len(each.notes) for each in performances), name)
        self.name, self.performances = name, _openings(performances, MOST_NOTES)
        counts = [len(each.notes) for each in self.performances]
        self.touch = Touch(*np.average([*map(touch_of, self.performances)], axis=0, weights=counts).tolist())
        if self.touch.velocity_spread < FLAT_VELOCITY_SPREAD:
            log.warning('The reference "%s" has no dynamics, so it can only flatten the expression of a piece.', name)

    @cached_property
    def _interpretations(self) -> list[Interpretation]:
        return [*map(transcribed, _openings(self.performances, MOST_TRANSCRIBED_NOTES))]

    @cached_property
    def code(self) -> Floats:
        return code_of(self._interpretations)

    @cached_property
    def manner(self) -> Manner:
        return learn_manner(self.performances, self.code, freedom_of(self._interpretations))

    @cached_property
    def _live(self) -> LiveStyle:
        return learn_live_style(self.performances, self.touch, self.code)

    def live(self) -> LiveStyle:
        return self._live


def check_note_count(count: int, name: str) -> None:
    if count < FEWEST_NOTES:
        raise AgogicError(
            f'The reference "{name}" has too few notes: {count}. Choose one with at least {FEWEST_NOTES}.'
        )


def _openings(performances: Sequence[Performance], most_notes: int) -> list[Performance]:
    """They share the notes evenly, and what a short one leaves goes to the others."""
    places = np.sort(np.concatenate([np.arange(len(each.notes)) for each in performances]))
    count = max(FEWEST_NOTES, places[:most_notes][-1] + 1)
    return [each._replace(notes=each.notes[:count]) for each in performances]


def manner_of(style: Style) -> Manner:
    """The style as the whole-piece decoder takes it."""
    if isinstance(style, BuiltIn):
        # It is chosen for being wet or dry, so none of its pedal is put down to the piece that it was learned from.
        return Manner(np.array(style.stored["code"], np.float32), style.stored["freedom"], USUAL_PEDAL_SHARE)
    assert isinstance(style, Reference)
    return style.manner


def paper_code(style: Style) -> Floats:
    """The style as the paper's autoencoder sees it."""
    if isinstance(style, BuiltIn):
        return np.array(style.stored["paper_code"])
    assert isinstance(style, Reference)
    parts, start_s = [], 0.0
    for notes, _ in style.performances:
        durations_s = np.where(notes.duration_s > 0, notes.duration_s, UNRELEASED_S)
        parts.append(notes.changed(start_s=start_s + notes.start_s, duration_s=durations_s))
        start_s = parts[-1].end_s.max()
    return style_code(Notes.joined(parts))
