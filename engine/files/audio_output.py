"""Writing audio files, at 24 bits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..arrays import Audio, Integers
from ..errors import AgogicError
from .paths import PathLike, replacing
from .wave_output import writing_wave

WRITTEN_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF"}
# WAV and AIFF count their bytes in 32 bits.
MOST_UNCOMPRESSED_FRAMES = (2**32 - 2**16) // 6


class AudioWriter:
    def __init__(self, path: PathLike, store: Callable[[Integers], None]) -> None:
        """`store` takes frames by channels, as whole numbers of 24 bits."""
        self._path, self._store, self._frames = path, store, 0

    def write(self, audio: Audio) -> None:
        check_length(self._path, self._frames + len(audio))
        self._store(np.rint(audio.clip(-1, 1 - 2**-23) * 2**23).astype(np.int32))
        self._frames += len(audio)


def check_length(path: PathLike, frames: float) -> None:
    if frames > MOST_UNCOMPRESSED_FRAMES and written_format(path) != "FLAC":
        raise AgogicError(f'"{path}" would pass the 4 GB that its format can hold. Only .flac holds more.')


def written_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in WRITTEN_FORMATS:
        raise AgogicError(
            f'"{path}" does not name an audio format that can be written. End it in .wav, .flac or .aiff.'
        )
    return WRITTEN_FORMATS[suffix]


@contextmanager
def write_audio(path: PathLike, rate_hz: int, channels: int = 2) -> Iterator[AudioWriter]:
    """At 24 bits, in the format that the name's ending gives."""
    file_format = written_format(path)
    with replacing(path) as temporary:
        if file_format == "WAV":
            output = writing_wave(temporary, rate_hz, channels)
        else:
            from .sndfile_output import writing_sndfile  # Loading libsndfile takes longer than writing a short WAV.

            output = writing_sndfile(temporary, path, rate_hz, channels, file_format)
        with output as store:
            yield AudioWriter(path, store)
