"""native/pursuit.h"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import lib
from .library import isa_number, own, pointer_to

SMALLEST_SCALE: int = lib.AG_SMALLEST_SCALE
LARGEST_FRAME: int = lib.AG_LARGEST_FRAME
ATOM = np.dtype(
    [("amplitude", "f4"), ("phase", "f4"), ("energy", "f4"), ("scale", "u2"), ("shift", "u2"), ("bin", "u2")],
    align=True,
)


class Dictionary(NamedTuple):
    """In samples. The defaults are the paper's."""

    scales: tuple[int, ...] = (64, 128, 256, 512)
    frame: int = 512
    shift_step: int = 16

    @property
    def is_valid(self) -> bool:
        """Each is a power of two, and each scale lies between the shift step and the frame."""
        numbers = (*self.scales, self.frame, self.shift_step)
        are_powers = all(0 < number <= LARGEST_FRAME and number.bit_count() == 1 for number in numbers)
        return are_powers and lib.ag_dictionary_is_valid(self.struct())

    def struct(self) -> tuple[int, int, int]:
        return self.frame, sum(set(self.scales)), self.shift_step


PAPERS_DICTIONARY = Dictionary()


class Pursuit:
    """Both methods release the GIL."""

    def __init__(self, dictionary: Dictionary = PAPERS_DICTIONARY, isa: str | None = None) -> None:
        if not dictionary.is_valid:
            raise ValueError(f"{dictionary} is not valid.")
        self._frame = dictionary.frame
        self._pointer = own(lib.ag_pursuit_new(dictionary.struct(), isa_number(isa)), lib.ag_pursuit_free)

    def decompose(
        self, samples: NDArray[np.floating], hop: int, atom_count: int, residual_share: float = 0
    ) -> NDArray[np.void]:
        """The atoms of each whole frame, as frames by `atom_count` items of type ATOM."""
        if hop < 1 or samples.ndim != 1:
            raise ValueError("The pursuit takes one channel and a positive hop.")
        atoms = np.empty((max(0, (len(samples) - self._frame) // hop + 1), atom_count), ATOM)
        contiguous = pointer_to(np.ascontiguousarray(samples, np.float32), "float")
        lib.ag_pursuit_decompose(
            self._pointer, contiguous, len(atoms), hop, pointer_to(atoms, "ag_atom"), atom_count, residual_share
        )
        return atoms

    def synthesise(self, atoms: NDArray[np.void]) -> NDArray[np.float32]:
        """From frames by atoms to frames by samples."""
        frames = np.zeros((len(atoms), self._frame), np.float32)
        contiguous = pointer_to(np.ascontiguousarray(atoms, ATOM), "ag_atom")
        lib.ag_pursuit_synthesise(self._pointer, contiguous, atoms.shape[1], len(atoms), pointer_to(frames, "float"))
        return frames
