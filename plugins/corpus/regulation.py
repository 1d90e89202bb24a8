"""Evens out a fitted piano from key to key, as a technician would."""

from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from .ahdsr import NoteModel, amplitude, envelopes

TILTS_DB_PER_OCTAVE = np.linspace(-5, 5, 101)
# Spaced microphones put some notes far to one side, and others so far out of phase that they vanish in mono.
STEREO_WIDTH = 0.25
PAN_DB_PER_KEY, CENTRE_KEY = 0.08, 64


def regulate(notes: list[NoteModel]) -> list[NoteModel]:
    keys = [note.key for note in notes]
    smooth = np.polyval(np.polyfit(keys, [np.log(_brightness(note, 0) + 0.05) for note in notes], 3), keys)
    return [_centred(_voiced(note, np.exp(target) - 0.05)) for note, target in zip(notes, smooth, strict=True)]


def _powers(note: NoteModel, tilt_db_per_octave: float = 0) -> Floats:
    """Each partial's share of the attack."""
    shapes = abs(envelopes(np.linspace(0, 0.3, 30), *note.partials[:, 2:6].T)) ** 2
    powers = amplitude(note.partials[:, 1] + tilt_db_per_octave * np.log2(note.partials[:, 0])) ** 2 * shapes.sum(
        axis=0
    )
    return powers / powers.sum()


def _brightness(note: NoteModel, tilt_db_per_octave: float) -> float:
    """How many octaves above the key's pitch the power lies, on average."""
    return float(np.log2(_powers(note, tilt_db_per_octave) @ note.partials[:, 0]))


def _voiced(note: NoteModel, brightness: float) -> NoteModel:
    tilt = min(TILTS_DB_PER_OCTAVE, key=lambda tilt: abs(_brightness(note, tilt) - brightness) + 0.01 * abs(tilt))
    octaves = np.log2(note.partials[:, 0])
    partials = note.partials.copy()
    partials[:, 1] = (partials[:, 1] + tilt * (octaves - _powers(note) @ octaves)).round(2)
    return replace(note, partials=partials)


def _centred(note: NoteModel) -> NoteModel:
    partials = note.partials.copy()
    right_db, left_phase, right_phase = partials[:, 6:].T
    pan_db = PAN_DB_PER_KEY * (note.key - CENTRE_KEY)
    partials[:, 6] = (pan_db + STEREO_WIDTH * (right_db - _powers(note) @ right_db)).round(1)
    partials[:, 8] = (left_phase + STEREO_WIDTH * np.angle(np.exp(1j * (right_phase - left_phase)))).round(2)
    return replace(note, partials=partials)
