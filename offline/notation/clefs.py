"""The clef of each bar of a staff, and where it is written an octave lower or higher than it sounds."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Integers
from ...engine.dsp.viterbi import viterbi


class Clef(NamedTuple):
    sign: str
    octaves: int
    """By which the notes sound higher than they look."""
    middle_key: int


CLEFS = TREBLE, BASS, _, _ = Clef("G", 0, 71), Clef("F", 0, 50), Clef("G", 1, 83), Clef("F", -1, 38)
# Two ledger lines are so many semitones from the middle line, and are read without effort.
EASY_SEMITONES, SEMITONES_A_LINE = 12, 3.5
CHANGE, AWAY, OCTAVE_LINE = 1.3, 0.25, 0.9


def clefs_of(keys: Integers, bar_numbers: Integers, bar_count: int, home: Clef) -> list[Clef]:
    lines = np.maximum(0, abs(keys[:, None] - [clef.middle_key for clef in CLEFS]) - EASY_SEMITONES) / SEMITONES_A_LINE
    counts = np.bincount(bar_numbers, minlength=bar_count)[:, None]
    efforts = np.column_stack([np.bincount(bar_numbers, column**2, bar_count) for column in lines.T]) / (counts + 1)
    signs, is_shifted = np.array([clef.sign for clef in CLEFS]), np.array([clef.octaves != 0 for clef in CLEFS])
    costs = efforts + AWAY * (signs != home.sign) + np.where(counts > 0, OCTAVE_LINE, 99) * is_shifted
    changes = CHANGE * (signs[:, None] != signs) + 0.3 * (1 - np.eye(len(CLEFS)))
    return [CLEFS[number] for number in viterbi(-costs, -changes)]
