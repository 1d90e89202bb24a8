"""Writing a WAV file of 24 bits, byte for byte as libsndfile would, but without its loading and its slow packing."""

import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..arrays import Integers

SAMPLE = np.dtype([("low", "<u2"), ("high", "i1")])
HEADER, FORMAT = struct.Struct("<4sI4s4sI16s4sI"), struct.Struct("<HHIIHH")
INTEGERS = 1


@contextmanager
def writing_wave(path: Path, rate_hz: int, channels: int) -> Iterator[Callable[[Integers], None]]:
    """Yields the function that appends samples."""

    def store(samples: Integers) -> None:
        packed = np.empty(samples.shape, SAMPLE)
        packed["low"], packed["high"] = samples, samples >> 16
        file.write(packed.tobytes())

    with path.open("wb") as file:
        file.seek(HEADER.size)
        yield store
        sound_bytes = file.tell() - HEADER.size
        file.write(bytes(sound_bytes % 2))  # A chunk is padded to an even length.
        riff_bytes, frame_bytes = file.tell() - 8, channels * SAMPLE.itemsize
        form = FORMAT.pack(INTEGERS, channels, rate_hz, rate_hz * frame_bytes, frame_bytes, 8 * SAMPLE.itemsize)
        file.seek(0)
        file.write(HEADER.pack(b"RIFF", riff_bytes, b"WAVE", b"fmt ", len(form), form, b"data", sound_bytes))
