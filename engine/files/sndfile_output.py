"""Writing audio of 24 bits through libsndfile. Each `name` is for messages."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import soundfile

from ..arrays import Integers
from ..errors import AgogicError
from .paths import PathLike


def open_sndfile(path: Path, name: PathLike, rate_hz: int, channels: int, file_format: str) -> soundfile.SoundFile:
    # soundfile cannot encode a name that is not Unicode.
    encoded = str(path) if sys.platform == "win32" else os.fsencode(path)
    with _reporting(name):
        return soundfile.SoundFile(encoded, "w", rate_hz, channels, "PCM_24", format=file_format)


def store_samples(file: soundfile.SoundFile, name: PathLike, samples: Integers) -> None:
    try:
        file.write(samples << 8)
    except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that a write was complete.
        raise AgogicError(
            f'"{name}" could not be written: the disk is full, or its format cannot hold {file.samplerate} Hz.'
        ) from error


@contextmanager
def writing_sndfile(
    path: Path, name: PathLike, rate_hz: int, channels: int, file_format: str
) -> Iterator[Callable[[Integers], None]]:
    """Yields the function that appends samples."""
    with _reporting(name), open_sndfile(path, name, rate_hz, channels, file_format) as file:
        yield partial(store_samples, file, name)


@contextmanager
def _reporting(name: PathLike) -> Iterator[None]:
    try:
        yield
    except soundfile.LibsndfileError as error:
        raise AgogicError(f'"{name}" could not be written: {error.error_string}') from error
