"""Kinds of instrument. A kind says how its sound is cut up, compared, joined and transformed.

The synthesiser knows only `Instrument`. Another kind is a subclass under the `agogic.instruments` entry points.
"""

import math
from importlib.metadata import entry_points
from typing import ClassVar

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import AgogicError, quoted
from ..samples.segmentation import ANY_SOUND, SINGLE_NOTES, Sensitivity
from .descriptors import Descriptors

ENTRY_POINT_GROUP = "agogic.instruments"


class Instrument:
    name: ClassVar[str]
    is_single_notes: ClassVar[bool] = False
    """Whether a corpus keeps only what has a clear pitch."""
    sensitivity: ClassVar[Sensitivity] = ANY_SOUND
    longest_unit_s: ClassVar[float] = 0.8
    context_weights: ClassVar[tuple[float, ...]] = (0.15, 1, 0.15)
    """Of the neighbours before a unit, the unit, and those after it."""
    overlap_s: ClassVar[float] = 0.01
    """How long a unit takes to fade behind the next."""

    def distances(self, target: Descriptors, units: Descriptors) -> Floats:
        """From one target to each unit."""
        raise NotImplementedError

    def join_costs(self, before: Descriptors, after: Descriptors) -> Floats:
        """Units before by units after. Units that followed each other in a recording are free, whatever this says."""
        return np.zeros((len(before.pitch), len(after.pitch)))

    def semitones(self, target: Descriptors, units: Descriptors) -> Floats:
        """How far each unit would be transposed."""
        return np.zeros(np.shape(units.pitch))


def _gaps(first: Floats, second: Floats) -> Floats:
    return np.linalg.norm(first - second, axis=-1)


class PianoNotes(Instrument):
    """Shumnov's case: pitch comes first, then touch, and notes do not join."""

    name = "piano"
    is_single_notes = True
    sensitivity = SINGLE_NOTES
    longest_unit_s = math.inf
    context_weights = (1,)
    overlap_s = 0.08

    def distances(self, target: Descriptors, units: Descriptors) -> Floats:
        by_chroma = 20 * _gaps(target.chroma, units.chroma)
        by_pitch = np.where(np.isnan(target.pitch + units.pitch), by_chroma, 3 * (target.pitch - units.pitch) ** 2)
        return by_pitch + 0.5 * abs(target.loudness_db - units.loudness_db) + 0.5 * _gaps(target.timbre, units.timbre)

    def semitones(self, target: Descriptors, units: Descriptors) -> Floats:
        return np.clip(np.nan_to_num(target.pitch - units.pitch), -24, 24)


class AnySound(Instrument):
    """Anything else: drums, voices, other instruments, whole mixes."""

    name = "sound"
    largest_shift_semitones: ClassVar[float] = 7

    def distances(self, target: Descriptors, units: Descriptors) -> Floats:
        shifts = self.semitones(target, units)
        by_pitch = 0.7 * abs(shifts) + 3 * np.minimum(5, abs(target.pitch - units.pitch - shifts))
        by_chroma = 10 * _gaps(target.chroma, units.chroma) + 4 * (np.isnan(target.pitch) != np.isnan(units.pitch))
        lasting = np.log2(np.minimum(units.duration_s, 1) * 2 ** (-shifts / 12) / np.minimum(target.duration_s, 1))
        return (
            np.where(np.isnan(by_pitch), by_chroma, by_pitch)
            + _gaps(target.timbre, units.timbre)
            + 0.15 * abs(target.loudness_db - units.loudness_db)
            + np.where(lasting < 0, -3, 0.5) * lasting
        )

    def join_costs(self, before: Descriptors, after: Descriptors) -> Floats:
        return 0.5 + 0.1 * _gaps(before.last_timbre[:, None], after.first_timbre)

    def semitones(self, target: Descriptors, units: Descriptors) -> Floats:
        limit = self.largest_shift_semitones
        shifts = np.nan_to_num(target.pitch - units.pitch)
        # Too far to reach: the nearest octave of the note is better than a wrong note.
        return np.where(abs(shifts) <= limit, shifts, (shifts + 6) % 12 - 6)


def instrument_names() -> list[str]:
    return sorted(entry_points(group=ENTRY_POINT_GROUP).names)


def instrument(name: str) -> Instrument:
    if name not in instrument_names():
        raise AgogicError(f'No kind of instrument is called "{name}". Installed: {quoted(instrument_names())}.')
    entry = entry_points(group=ENTRY_POINT_GROUP)[name]
    try:
        found = entry.load()()
    except Exception as error:
        raise AgogicError(f'The instrument "{name}" ({entry.value}) could not be loaded: {error}') from error
    if not isinstance(found, Instrument) or getattr(found, "name", None) != name:
        raise AgogicError(f'The instrument "{name}" ({entry.value}) is not a subclass of Instrument with that name.')
    return found
