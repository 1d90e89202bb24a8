"""native/spectrogram.h"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import lib
from .library import floats_of, isa_number, own, pointer_to


class FilterBank(NamedTuple):
    window: NDArray[np.floating]
    weights: NDArray[np.floating]
    """Bands by the bins of the window."""

    def struct(self) -> tuple[int, int, Any, Any]:
        size = len(self.window)
        if size % lib.AG_FFT_SIZE_STEP or self.weights.shape[1] != size // 2 + 1:
            raise ValueError(f"A window of {size} is no multiple of {lib.AG_FFT_SIZE_STEP}, or does not fit its bank.")
        return size, len(self.weights), floats_of(self.window), floats_of(self.weights)


class NativeSpectrogram:
    def __init__(self, banks: Sequence[FilterBank], hop: int, isa: str | None = None) -> None:
        self._hop, self._bands = hop, sum(len(bank.weights) for bank in banks)
        pointer = lib.ag_spectrogram_new([bank.struct() for bank in banks], len(banks), hop, isa_number(isa))
        self._pointer = own(pointer, lib.ag_spectrogram_free)

    def push(self, samples: NDArray[np.floating]) -> NDArray[np.float32]:
        """New steps by the bands of all banks."""
        powers = np.empty((len(samples) // self._hop + 1, self._bands), np.float32)
        return powers[
            : lib.ag_spectrogram_push(self._pointer, floats_of(samples), len(samples), pointer_to(powers, "float"))
        ]
