"""native/beat_filter.h"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .library import own, pointer_to

PHASES: int = lib.AG_PULSE_PHASES
CELLS: int = lib.AG_BEAT_CELLS


class Pulse(NamedTuple):
    bpm: float
    phase: float
    """From 0 at one beat to 1 at the next."""
    belief: float
    """The share of the filter that agrees."""


class NativeBeatFilter:
    def __init__(self, model: dict[str, float], tempi_bpm: NDArray[np.floating], columns: dict[str, int]) -> None:
        """The two dictionaries have the fields of `ag_beat_model`, and the columns of `ag_beat_steps`."""
        self._rows, tempi = len(tempi_bpm), pointer_to(np.ascontiguousarray(tempi_bpm, float), "double")
        made = lib.ag_beat_filter_new(ffi.new("ag_beat_model *", model), tempi, self._rows)
        self._state, self._steps = own(made, lib.ag_beat_filter_free), ffi.new("ag_beat_steps *", columns)
        self._least_width = max(*columns.values(), columns["first_phase"] + PHASES, columns["first_tempo"] + self._rows)

    def push(self, heard: NDArray[np.floating], allowed: NDArray[np.floating]) -> Pulse:
        """Takes steps of the network. `allowed` is 1 for each row that may be believed, and 0 for the rest."""
        if not len(heard) or heard.shape[1] < self._least_width or len(allowed) != self._rows or not allowed.any():
            raise ValueError("The filter needs a whole step of the network, and a tempo that is allowed.")
        values, rows = (pointer_to(np.ascontiguousarray(each, np.float32), "float") for each in (heard, allowed))
        self._steps.values, self._steps.count, self._steps.width = values, *heard.shape
        pulse = lib.ag_beat_filter_push(self._state, self._steps, rows)
        return Pulse(pulse.bpm, pulse.phase, pulse.belief)

    def set_beliefs(self, beliefs: NDArray[np.floating]) -> None:
        """Rows by CELLS."""
        checked = np.ascontiguousarray(beliefs, np.float32).reshape(self._rows, CELLS)
        ffi.memmove(lib.ag_beat_filter_beliefs(self._state), checked, checked.nbytes)
