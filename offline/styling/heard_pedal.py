"""The pedal of a performance that was transcribed from sound, where a note lasts for as long as it rings."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.notes import Notes
from ...engine.music.pedal import NO_PEDALS_S
from ...engine.music.performance import Performance
from . import pedalling
from .interpretation import in_chords

OVERHANG_S, FALL_AFTER_S, RISE_BEFORE_S, FEWEST_RINGING = 0.1, 0.08, 0.02, 2


def heard_pedals_s(notes: Notes) -> Floats:
    """Down wherever several notes ring on well past the hand's next note. They are in order of time."""
    plain, order = in_chords(notes.changed(duration_s=np.full(len(notes), np.nan)))
    ringing = notes[order][notes.end_s[order] > plain.notes.end_s + OVERHANG_S]
    if not len(ringing):
        return NO_PEDALS_S
    edges_s = np.concatenate([ringing.start_s + FALL_AFTER_S, ringing.end_s - RISE_BEFORE_S])
    by_time = np.argsort(edges_s, kind="stable")
    counts = np.cumsum(np.repeat([1, -1], len(ringing))[by_time])
    return edges_s[by_time][np.diff(counts >= FEWEST_RINGING, prepend=False)].reshape(-1, 2)


def without_pedalled_durations(transcribed: Performance) -> Performance:
    """A transcription hears a note last until the pedal rises. Those durations become unknown."""
    notes, pedals_s = transcribed
    heard_until_s = pedals_s + np.array([0, pedalling.FALL_AFTER_S[0]])
    is_pedalled = np.searchsorted(np.sort(heard_until_s.ravel()), notes.end_s) % 2 == 1
    return Performance(notes.changed(duration_s=np.where(is_pedalled, np.nan, notes.duration_s)), pedals_s)
