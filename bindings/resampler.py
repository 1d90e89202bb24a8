"""native/resampler.h"""

import numpy as np
from numpy.typing import NDArray

from ._native import lib
from .library import floats_of, own, pointer_to


class Resampler:
    def __init__(self, from_hz: int, to_hz: int) -> None:
        self._from_hz, self._to_hz = int(from_hz), to_hz
        self._pointer = own(lib.ag_resampler_new(self._from_hz, to_hz), lib.ag_resampler_free)

    def push(self, mono: NDArray[np.floating]) -> NDArray[np.float32]:
        resampled = np.empty(len(mono) * self._to_hz // self._from_hz + 1, np.float32)
        return resampled[
            : lib.ag_resampler_push(self._pointer, floats_of(mono), len(mono), pointer_to(resampled, "float"))
        ]
