"""A style that is learned from performances."""

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...engine.music.performance import Performance
from ...plugins.style.expression import FLAT_VELOCITY_SPREAD
from ...plugins.style.live_style import LiveStyle, learn_live_style
from ...plugins.style.style import Style
from ...plugins.style.touch import Touch, touch_of

if TYPE_CHECKING:
    from .interpretation import Interpretation
    from .manner import Manner

FEWEST_NOTES, MOST_NOTES = 8, 20_000
# Finding the beat is slow, and more of it adds little.
MOST_TRANSCRIBED_NOTES = 6000

log = logging.getLogger(__name__)


class Reference(Style):
    """Learns only what it is asked for, and imports the means only then, since they are slow to import."""

    def __init__(self, performances: Sequence[Performance], name: str) -> None:
        check_note_count(min(len(each.notes) for each in performances), name)
        self.name, self.performances = name, _openings(performances, MOST_NOTES)
        counts = [len(each.notes) for each in self.performances]
        self.touch = Touch(*np.average([*map(touch_of, self.performances)], axis=0, weights=counts).tolist())
        if self.touch.velocity_spread < FLAT_VELOCITY_SPREAD:
            log.warning('The reference "%s" has no dynamics, so it can only flatten the expression of a piece.', name)

    @cached_property
    def _interpretations(self) -> list["Interpretation"]:
        from .interpretation import transcribed

        return [*map(transcribed, _openings(self.performances, MOST_TRANSCRIBED_NOTES))]

    @cached_property
    def code(self) -> Floats:
        from .encoder import code_of

        return code_of(self._interpretations)

    @cached_property
    def manner(self) -> "Manner":
        from .manner import learn_manner
        from .rubato import freedom_of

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
