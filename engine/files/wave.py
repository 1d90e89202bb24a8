"""The WAV files that libsndfile misreads: those whose header was never finished, and integers of over 32 bits."""

import io
import os
import re
import struct
from collections.abc import Iterator
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from ..arrays import Audio
from ..dsp.channels import MOST_CHANNELS, PIECE_FRAMES
from .containers import PADDING_BYTES
from .decoded import CUT_OFF, Decoded, Remark, lacks_bytes
from .wave_output import INTEGERS

FLOATS, A_LAW, MU_LAW, EXTENSIBLE = 3, 6, 7, 0xFFFE
SUBTYPES = {
    (INTEGERS, 1): "PCM_U8",
    (INTEGERS, 2): "PCM_16",
    (INTEGERS, 3): "PCM_24",
    **{(INTEGERS, width): "PCM_32" for width in range(4, 9)},
    (FLOATS, 4): "FLOAT",
    (FLOATS, 8): "DOUBLE",
    (A_LAW, 1): "ALAW",
    (MU_LAW, 1): "ULAW",
}
MOST_CHUNKS = 1000
CHUNK_NAME, TAGS = re.compile(rb"\0?([A-Za-z_][\w ]{3})(....)", re.DOTALL), (b"ID3", b"TAG", b"APETAGEX")


class Layout(NamedTuple):
    rate_hz: int
    channels: int
    sample_bytes: int
    subtype: str
    order: str
    start: int
    frames: int
    is_unfinished: bool
    is_cut_off: bool


def odd_layout(stream: BinaryIO) -> Layout | None:
    """None for any other file."""
    file_bytes = stream.seek(0, os.SEEK_END)
    stream.seek(0)
    head = stream.read(12)
    if head[:4] not in (b"RIFF", b"RIFX", b"RF64", b"BW64") or head[8:] != b"WAVE":
        return None
    order, chunks = ">" if head[:4] == b"RIFX" else "<", {}
    for _ in range(MOST_CHUNKS):
        if len(header := stream.read(8)) < 8:
            return None
        (name, size), start = struct.unpack(f"{order}4sI", header), stream.tell()
        if name == b"data":
            break
        chunks[name] = stream.read(min(size, 40))
        stream.seek(start + size + size % 2)
    if name != b"data" or len(form := chunks.get(b"fmt ", b"")) < 16:
        return None
    kind, channels, rate_hz, _, _, bits = struct.unpack_from(f"{order}HHIIHH", form)
    if kind == EXTENSIBLE and len(form) >= 28:
        (kind,) = struct.unpack_from(f"{order}I", form, 24)
    if len(long_sizes := chunks.get(b"ds64", b"")) >= 16:
        (size,) = struct.unpack_from("<Q", long_sizes, 8)
    sample_bytes = -(-bits // 8)
    if (kind, sample_bytes) not in SUBTYPES or not 0 < channels <= MOST_CHANNELS or not rate_hz:
        return None
    rest_bytes = file_bytes - start - size
    is_unfinished = rest_bytes > (PADDING_BYTES if size else 0) and not _is_chunk(
        stream, start + size, order, rest_bytes
    )
    if not is_unfinished and (kind != INTEGERS or sample_bytes <= 4):
        return None
    frames = (file_bytes - start if is_unfinished else min(size, file_bytes - start)) // (channels * sample_bytes)
    subtype, is_cut_off = SUBTYPES[kind, sample_bytes], lacks_bytes(size, file_bytes - start)
    return Layout(rate_hz, channels, sample_bytes, subtype, order, start, frames, is_unfinished, is_cut_off)


def _is_chunk(stream: BinaryIO, position: int, order: str, rest_bytes: int) -> bool:
    stream.seek(position)
    head = stream.read(9)
    found = CHUNK_NAME.match(head)
    return head.lstrip(b"\0").startswith(TAGS) or bool(found and struct.unpack(f"{order}I", found[2])[0] <= rest_bytes)


def decode(stream: BinaryIO, layout: Layout, remark: Remark) -> Decoded:
    if layout.is_unfinished:
        remark("holds more than its header says. All of it is read as sound")
    elif layout.is_cut_off:
        remark(CUT_OFF)
    return Decoded(_pieces(stream, layout), layout.rate_hz, layout.channels, layout.frames / layout.rate_hz)


def _pieces(stream: BinaryIO, layout: Layout) -> Iterator[Audio]:
    is_little = layout.order == "<"
    raw = {"samplerate": layout.rate_hz, "channels": layout.channels, "subtype": layout.subtype, "format": "RAW"}
    stream.seek(layout.start)
    for done in range(0, layout.frames, PIECE_FRAMES):
        content = stream.read(min(PIECE_FRAMES, layout.frames - done) * layout.channels * layout.sample_bytes)
        if layout.subtype == "PCM_32":
            samples = np.frombuffer(content, np.uint8).reshape(-1, layout.sample_bytes)
            content = (samples[:, -4:] if is_little else samples[:, :4]).tobytes()
        endian = "LITTLE" if is_little else "BIG"
        yield soundfile.read(io.BytesIO(content), dtype="float32", always_2d=True, endian=endian, **raw)[0]
