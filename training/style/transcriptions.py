"""Performances that were transcribed from recordings."""

import numpy as np

from agogic.engine.music.performance import Performance
from agogic.offline.styling.pedalling import FALL_AFTER_S


def without_pedalled_durations(transcribed: Performance) -> Performance:
    """A transcription hears a note last until the pedal rises. Those durations become unknown."""
    notes, pedals_s = transcribed
    heard_until_s = pedals_s + np.array([0, FALL_AFTER_S[0]])
    is_pedalled = np.searchsorted(np.sort(heard_until_s.ravel()), notes.end_s) % 2 == 1
    return Performance(notes.changed(duration_s=np.where(is_pedalled, np.nan, notes.duration_s)), pedals_s)
