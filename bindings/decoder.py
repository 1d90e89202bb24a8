"""native/decoder.h, with the note_context.h that it builds on."""

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .library import isa_number, pointer_to

FEATURES: int = lib.AG_NOTE_FEATURES
CODE_SIZE: int = lib.AG_CODE_SIZE
SEEN_SIZE: int = lib.AG_SEEN_SIZE
MEMORY_SIZE: int = lib.AG_MEMORY_SIZE
HIDDEN_SIZE: int = lib.AG_HIDDEN_SIZE
TRAITS: int = lib.AG_TRAITS
FILE_HEADER: bytes = b"AGLD" + lib.AG_DECODER_VERSION.to_bytes(4, "little")
IMPRINT = np.dtype([("cells", "u1", lib.AG_IMPRINT_CELLS), ("key", "u1"), ("contour", "u1")])


def describe_notes(
    starts_s: NDArray[np.floating], keys: NDArray[np.number], imprints: NDArray[np.void] | None = None
) -> NDArray[np.float32]:
    """Notes by FEATURES, as the styler sees them. It also fills `imprints`, which are of type IMPRINT."""
    if len(keys) != len(starts_s) or (imprints is not None and (imprints.dtype, len(imprints)) != (IMPRINT, len(keys))):
        raise ValueError("Each note needs a start, a key and room for its imprint.")
    features = np.empty((len(keys), FEATURES), np.float32)
    lib.ag_describe_notes(
        pointer_to(np.ascontiguousarray(starts_s, float), "double"),
        pointer_to(np.clip(np.rint(keys), 0, 127).astype(np.uint8), "uint8_t"),
        len(keys),
        pointer_to(features, "float"),
        pointer_to(imprints, "ag_imprint"),
    )
    return features


class Decoder:
    def __init__(self, file: bytes, isa: str | None = None) -> None:
        if not (pointer := lib.ag_decoder_new(file, len(file), isa_number(isa))):
            raise ValueError("These are not the weights of this version's live decoder.")
        self.pointer = ffi.gc(pointer, lib.ag_decoder_free)
        self.checksum: int = lib.ag_decoder_checksum(pointer)

    def decode(self, features: NDArray[np.float32], code: NDArray[np.floating]) -> NDArray[np.float32]:
        """For each note of a piece, the guess of its traits and then the hidden layer."""
        if features.shape[1:] != (FEATURES,) or code.shape != (CODE_SIZE,):
            raise ValueError(f"The decoder takes {FEATURES} features for each note, and a code of {CODE_SIZE}.")
        decoded = np.empty((len(features), TRAITS + HIDDEN_SIZE), np.float32)
        given = [pointer_to(np.ascontiguousarray(each, np.float32), "float") for each in (features, code)]
        lib.ag_decode_notes(self.pointer, given[0], len(features), given[1], pointer_to(decoded, "ag_decoded"))
        return decoded
