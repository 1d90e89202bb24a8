"""native/downmix.h"""

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .library import floats_of, pointer_to


class Downmix:
    def __init__(self) -> None:
        self._pointer = ffi.new("ag_downmix *")

    def push(self, stereo: NDArray[np.floating]) -> NDArray[np.float32]:
        mono = np.empty(stereo.size // 2, np.float32)
        lib.ag_downmix_push(self._pointer, floats_of(stereo), len(mono), pointer_to(mono, "float"))
        return mono
