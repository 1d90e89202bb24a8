"""Audio through libsndfile."""

import os
import shutil
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import BinaryIO

import numpy as np
import soundfile

from ..arrays import Audio
from ..dsp.channels import PIECE_FRAMES
from .decoded import DamagedError, Decoded, UnreadableError

UNKNOWN_FRAMES, LONGEST_TAG_BYTES = 1 << 40, 1 << 14
SYSTEM_ERROR = 2  # libsndfile's SF_ERR_SYSTEM


class OnePass(soundfile.SoundFile):
    def __init__(self, descriptor: int) -> None:
        """It reads through a copy, since some releases of libsndfile close what they fail to read."""
        copy = os.dup(descriptor)
        try:
            super().__init__(copy, closefd=False)
        except soundfile.LibsndfileError:
            with suppress(OSError):
                if os.path.sameopenfile(copy, descriptor):
                    os.close(copy)
            raise

    def close(self) -> None:
        """On Windows, libsndfile would close only the handle behind the descriptor, and descriptors would run out."""
        was_open = not self.closed
        super().close()
        if was_open:
            os.close(self.name)

    def seekable(self) -> bool:
        """Otherwise soundfile seeks after every read. That clicks in an MP3, and fails in a FLAC without a length."""
        return False


@contextmanager
def decode(stream: BinaryIO) -> Iterator[Decoded]:
    with ExitStack() as opened:
        file = opened.enter_context(_open(stream.fileno()))
        pieces = _pieces(file)
        if file.format == "MP3" and stream.seekable():
            # For an MP3 that does not state its length, libsndfile guesses one from the file's size, and stops there.
            file.close()
            file, pieces = _open_through_pipe(stream, opened)
        # The header of a stream has a placeholder for its length.
        is_known = file.frames < UNKNOWN_FRAMES and stream.seekable()
        yield Decoded(pieces, file.samplerate, file.channels, file.frames / file.samplerate if is_known else None)


def _open(descriptor: int) -> OnePass:
    try:
        return OnePass(descriptor)
    except soundfile.LibsndfileError as error:
        raise UnreadableError(error.error_string.rstrip(".")) from error


def _open_through_pipe(stream: BinaryIO, opened: ExitStack) -> tuple[OnePass, Iterator[Audio]]:
    with suppress(UnreadableError), ExitStack() as trial:
        file = trial.enter_context(_open(pipe := trial.enter_context(_piped(stream))))
        opened.push(trial.pop_all())
        return file, _to_the_end(file, pipe)
    stream.seek(0)
    file = opened.enter_context(_open(stream.fileno()))
    return file, _pieces(file)


def _to_the_end(file: OnePass, pipe: int) -> Iterator[Audio]:
    """Of MP3s that were joined, libsndfile reads only as much as the first one states."""
    with os.fdopen(pipe, "rb", closefd=False) as rest:
        try:
            yield from _pieces(file)
        except DamagedError as error:
            # On Windows, libsndfile takes the end of a pipe for a failure of the system.
            if getattr(error.__cause__, "code", None) != SYSTEM_ERROR or rest.peek(1):
                raise
        if len(unread := rest.read(LONGEST_TAG_BYTES)) == LONGEST_TAG_BYTES and b"APETAGEX" not in unread:
            raise DamagedError("more follows its stated end")


def _pieces(file: OnePass) -> Iterator[Audio]:
    while True:
        # soundfile does not say how far a read got before it failed, but the buffer shows it.
        buffer = np.full((PIECE_FRAMES, file.channels), np.nan, np.float32)
        try:
            piece = file.read(out=buffer)
        except soundfile.LibsndfileError as error:
            if frames := np.count_nonzero(~np.isnan(buffer[:, 0])):
                yield buffer[:frames]
            raise DamagedError(error.error_string.rstrip(".")) from error
        if not len(piece):
            return
        yield piece


@contextmanager
def _piped(stream: BinaryIO) -> Iterator[int]:
    def feed() -> None:
        with suppress(OSError), os.fdopen(writing, "wb") as pipe:
            shutil.copyfileobj(stream, pipe)

    stream.seek(0)
    # libsndfile cannot step over a tag in a pipe.
    while (head := stream.read(10)).startswith(b"ID3"):
        stream.seek(sum((byte & 0x7F) << 7 * place for place, byte in enumerate(head[:5:-1])), os.SEEK_CUR)
    stream.seek(-len(head), os.SEEK_CUR)
    reading, writing = os.pipe()
    feeder = threading.Thread(target=feed, name="agogic feeder", daemon=True)
    feeder.start()
    try:
        yield reading
    finally:
        os.close(reading)
        feeder.join()
