"""Reads the `smpl` chunk, which libsndfile's Python binding does not offer."""

import os
import struct
from pathlib import Path

LARGEST_FLAC_HEADER_BYTES = 1 << 16


def sampler_chunk(path: Path) -> tuple[float | None, tuple[int, int] | None]:
    """The pitch, and the first and last frame of the loop, that a WAV file or its FLAC copy holds."""
    with path.open("rb") as file:
        kind = file.read(12)[:4]
        chunk = file.read(LARGEST_FLAC_HEADER_BYTES).partition(b"riffsmpl")[2][4:] if kind == b"fLaC" else b""
        while kind == b"RIFF" and not chunk and len(header := file.read(8)) == 8:
            size = int.from_bytes(header[4:], "little")
            if header.startswith(b"smpl"):
                chunk = file.read(min(size, 60))
            file.seek(size + size % 2, os.SEEK_CUR)
    if len(chunk) < 36:
        return None, None
    key, fraction, _, _, loop_count = struct.unpack_from("<5I", chunk, 12)
    return key + fraction / 2**32, struct.unpack_from("<2I", chunk, 44) if loop_count and len(chunk) >= 52 else None
