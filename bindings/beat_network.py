"""native/beat_network.h"""

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .library import floats_of, isa_number, pointer_to

FILE_HEADER: bytes = b"AGBN" + lib.AG_BEAT_NETWORK_VERSION.to_bytes(4, "little")
LEVELS: int = lib.AG_BEAT_BANDS + lib.AG_BEAT_KEYS


class NativeBeatNetwork:
    def __init__(self, file: bytes, isa: str | None = None) -> None:
        if not (pointer := lib.ag_beat_network_new(file, len(file), isa_number(isa))):
            raise ValueError("These are not the weights of this version's beat network.")
        self._pointer = ffi.gc(pointer, lib.ag_beat_network_free)
        self.head_sizes = tuple(lib.ag_beat_network_head_size(pointer, head) for head in range(lib.AG_BEAT_HEADS))
        """Of the flags, phases, tempi and places."""

    def push(self, levels: NDArray[np.floating]) -> NDArray[np.float32]:
        """From steps by normalised levels, to steps by the chances of all heads."""
        if levels.shape[1:] != (LEVELS,):
            raise ValueError(f"The beat network takes {LEVELS} levels for each step.")
        chances = np.empty((len(levels), sum(self.head_sizes)), np.float32)
        lib.ag_beat_network_push(self._pointer, floats_of(levels), len(levels), pointer_to(chances, "float"))
        return chances
