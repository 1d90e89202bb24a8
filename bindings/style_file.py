"""native/style_file.h."""

import struct
import zlib

from ._native import ffi, lib

MAGIC = b"AGST"
_FAULTS = {
    lib.AG_STYLE_FILE_FOREIGN: "is not a style file",
    lib.AG_STYLE_FILE_CUT: "is cut off",
    lib.AG_STYLE_FILE_DAMAGED: "is damaged",
}


class LaterVersionError(Exception):
    pass


def packed(live_block: bytes, performances: bytes) -> bytes:
    body = live_block + performances
    numbers = (lib.AG_STYLE_FILE_VERSION, zlib.adler32(body), len(live_block), len(performances))
    return struct.pack("<4s4I", MAGIC, *numbers) + body


def unpacked(content: bytes) -> tuple[bytes, bytes]:
    """The live block and the performances. Raises a LaterVersionError, or a ValueError that says what is wrong."""
    found = lib.ag_style_file_read(file := ffi.from_buffer("uint8_t[]", content), len(file))
    if found.verdict == lib.AG_STYLE_FILE_LATER_VERSION:
        raise LaterVersionError
    if fault := _FAULTS.get(found.verdict):
        raise ValueError(fault)
    return ffi.buffer(found.live_block, found.live_bytes)[:], ffi.buffer(found.performances, found.performance_bytes)[:]
