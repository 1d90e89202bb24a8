"""Music on a grid of beats, before it has been given a timing or a sound.

Its `Notes` are at one beat a second, so their times in seconds are also their times in beats.
"""

from typing import NamedTuple

from agogic.engine.arrays import Integers
from agogic.engine.music.notes import Notes
from training.common.parts import Part

CLIP_S = 20.0
UNKNOWN = 0
KICK, RIM, SNARE, CLAP = 36, 37, 38, 39
HAT, PEDAL_HAT, OPEN_HAT, CRASH, RIDE = 42, 44, 46, 49, 51
CLICK, HIGH_CLICK = 77, 76
TOMS = (50, 48, 47, 45, 43, 41)


class Passage(NamedTuple):
    parts: list[Part]
    beats: Integers
    """A row for each beat: its position (1 is the downbeat), the beats in its bar, and its subdivision (2, 3 or
    EIGHTHS). The position is UNKNOWN where there are no bar lines."""
    bpm: float
    rubato: float
    """How far the tempo wanders, as a share of itself."""


def delayed(notes: Notes, beats: float) -> Notes:
    return notes.changed(start_s=notes.start_s + beats)


def beats_needed(bpm: float) -> int:
    """Enough for a clip that starts late and speeds up."""
    return round(1.4 * CLIP_S * bpm / 60) + 12
