"""native/onset_levels.h and native/onset_judge.h"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .library import floats_of, isa_number, pointer_to
from .pursuit import Dictionary
from .spectrogram import FilterBank

STEP: int = lib.AG_ONSET_STEP
BANDS: int = lib.AG_ONSET_BANDS
SPECTRA: int = lib.AG_LONG_ATOM_LAYER
LAYERS: int = lib.AG_ONSET_LAYERS
PLANES: int = lib.AG_ONSET_PLANES
MOST_ATOMS: int = lib.AG_MOST_ONSET_ATOMS
CONTEXT_STEPS: int = lib.AG_ONSET_CONTEXT_STEPS
OPENING_STEPS: int = lib.AG_OPENING_STEPS
QUIETEST_LEVEL_DB: int = lib.AG_QUIETEST_LOUD_DB
BEFORE_THE_INPUT_DB: int = lib.AG_BEFORE_THE_INPUT_DB
FILE_HEADER: bytes = b"AGON" + lib.AG_ONSET_NETWORK_VERSION.to_bytes(4, "little")
LEVELS = np.dtype([("db", "f4", (LAYERS, BANDS)), ("loud_db", "f4"), ("quick_power", "f4"), ("middle_power", "f4")])
CUES: tuple[str, ...] = tuple(name for name, _ in ffi.typeof("ag_onset_cues").fields)


class NativeLevels:
    def __init__(
        self,
        banks: Sequence[FilterBank],
        dictionary: Dictionary,
        hop: int,
        shares: NDArray[np.floating],
        isa: str | None = None,
    ) -> None:
        structs, pointer = [bank.struct() for bank in banks], None
        if len(banks) == SPECTRA and shares.shape[1] == BANDS:
            pointer = lib.ag_onset_levels_new(
                structs, dictionary.struct(), hop, floats_of(shares), len(shares), isa_number(isa)
            )
        if not pointer:
            raise ValueError(f"The onset detector cannot take these banks, or {dictionary} every {hop} samples.")
        self._pointer = ffi.gc(pointer, lib.ag_onset_levels_free)

    def push(self, samples: NDArray[np.floating], atom_count: int) -> NDArray[np.void]:
        """The new steps, of type LEVELS."""
        steps = np.empty(len(samples) // STEP + 1, LEVELS)
        written = pointer_to(steps, "ag_onset_step")
        return steps[: lib.ag_onset_levels_push(self._pointer, floats_of(samples), len(samples), atom_count, written)]


class Judge:
    def __init__(self, file: bytes, isa: str | None = None) -> None:
        if not (pointer := lib.ag_onset_judge_new(file, len(file), isa_number(isa))):
            raise ValueError("These are not the weights of this version's onset network.")
        self._pointer = ffi.gc(pointer, lib.ag_onset_judge_free)

    def push(self, steps: NDArray[np.void]) -> NDArray[np.float32]:
        """From steps of type LEVELS, to steps by CUES."""
        given, cues = pointer_to(steps, "ag_onset_step"), np.empty((len(steps), len(CUES)), np.float32)
        lib.ag_onset_judge_push(self._pointer, given, min(len(given), len(cues)), pointer_to(cues, "ag_onset_cues"))
        return cues
