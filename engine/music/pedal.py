"""Reads the sustain pedal. All channels count as one foot."""

import numpy as np

from ..arrays import Floats
from ..events import CONTROL, SUSTAIN
from .notes import Notes
from .score import Score

DOWN_FROM_VALUE = 64
NO_PEDALS_S = np.zeros((0, 2))


def is_pedal_down(value: int) -> bool:
    return value >= DOWN_FROM_VALUE


def _moves_s(score: Score) -> Floats:
    """When it falls, rises, falls again and so on."""
    statuses, controllers, values = score.messages.T
    is_sustain = (statuses & 0xF0 == CONTROL) & (controllers == SUSTAIN)
    has_moved = np.diff(values[is_sustain] >= DOWN_FROM_VALUE, prepend=False)
    return score.times_s[is_sustain][has_moved]


def pedal_spans_s(score: Score) -> Floats:
    """Rows of when it falls and rises. One that is left down rises at the end of the score."""
    moves_s = _moves_s(score)
    return np.append(moves_s, [score.end_s] * (len(moves_s) % 2)).reshape(-1, 2)


def pedal_lifts_s(score: Score) -> Floats:
    """Only those that were played."""
    return _moves_s(score)[1::2]


def sustained(notes: Notes, pedals_s: Floats) -> Notes:
    """As they sound: a note that ends under the pedal lasts until that rises."""
    moves_s = np.append(pedals_s, np.inf)
    next_move = np.searchsorted(moves_s, notes.end_s)
    ends_s = np.where(next_move % 2 == 1, moves_s[next_move], notes.end_s)
    return notes.changed(duration_s=ends_s - notes.start_s)
