"""native/pursuit.h"""

import numpy as np
from numpy.typing import NDArray

from ._native import lib
from .library import isa_number, own, pointer_to

FRAME: int = lib.AG_PURSUIT_FRAME
ATOM = np.dtype(
    [("amplitude", "f4"), ("phase", "f4"), ("energy", "f4"), ("scale", "u2"), ("shift", "u2"), ("bin", "u2")],
    align=True,
)


class Pursuit:
    def __init__(self, isa: str | None = None) -> None:
        self._pointer = own(lib.ag_pursuit_new(isa_number(isa)), lib.ag_pursuit_free)

    def decompose(self, samples: NDArray[np.floating], hop: int, atom_count: int) -> NDArray[np.void]:
        """The atoms of each whole frame, as frames by `atom_count` items of type ATOM. Releases the GIL."""
        if hop < 1 or samples.ndim != 1:
            raise ValueError("The pursuit takes one channel and a positive hop.")
        atoms = np.empty((max(0, (len(samples) - FRAME) // hop + 1), atom_count), ATOM)
        contiguous = np.ascontiguousarray(samples, np.float32)
        lib.ag_pursuit_decompose(
            self._pointer, pointer_to(contiguous, "float"), len(atoms), hop, pointer_to(atoms, "ag_atom"), atom_count
        )
        return atoms
