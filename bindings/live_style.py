"""native/live_style.h, with the passages.h that it builds on."""

import numpy as np

from ._native import lib
from .decoder import CODE_SIZE, IMPRINT, TRAITS, Decoder
from .library import own

MAGIC = b"AGLS"
VERSION: int = lib.AG_LIVE_STYLE_VERSION
HABIT_INPUTS: int = lib.AG_HABIT_INPUTS
MOST_PASSAGE_NOTES: int = lib.AG_MOST_PASSAGE_NOTES
TOUCH_FIELDS = ("velocity_mean", "velocity_spread", "legato", "lag_s_per_velocity", "pedal_share", "pedal_length_s")
TOUCH = np.dtype([(name, "<f4") for name in TOUCH_FIELDS])
HEADER = np.dtype(
    [
        ("magic", "S4"),
        ("version", "<u4"),
        ("decoder_checksum", "<u4"),
        ("passage_notes", "<u4"),
        ("touch", TOUCH),
        ("code", "<f4", CODE_SIZE),
        ("readout", "<f4", (HABIT_INPUTS, TRAITS)),
    ]
)
PASSAGE_NOTE = np.dtype([("surprises", "<f4", TRAITS), ("imprint", IMPRINT), ("padding", "u1", 2)])
_FAULTS = {
    lib.AG_STYLE_DAMAGED: "is damaged",
    lib.AG_STYLE_OTHER_VERSION: "is in the format of another version of Agogic",
    lib.AG_STYLE_OTHER_DECODER: "was learned for the network of another version of Agogic",
}


class NativeStyle:
    def __init__(self, block: bytes, decoder: Decoder) -> None:
        """Raises a ValueError that says what is wrong with the block."""
        if fault := _FAULTS.get(lib.ag_live_style_check(block, len(block), decoder.pointer)):
            raise ValueError(fault)
        self.pointer = own(lib.ag_live_style_new(block, len(block), decoder.pointer), lib.ag_live_style_free)
