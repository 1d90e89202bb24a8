"""What the hands and the foot did."""

from typing import NamedTuple

from ..arrays import Floats
from .notes import Notes
from .pedal import NO_PEDALS_S, pedal_spans_s
from .score import Score


class Performance(NamedTuple):
    notes: Notes
    """In order of time."""
    pedals_s: Floats = NO_PEDALS_S
    """Rows of when the sustain pedal falls and rises."""


def performance_of(score: Score) -> Performance:
    return Performance(score.notes(), pedal_spans_s(score))
