"""Audio through libsndfile."""

import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from typing import BinaryIO

import numpy as np
import soundfile

from ..arrays import Audio
from ..dsp.channels import PIECE_FRAMES
from ..hosts.library_output import mute_c_messages
from .decoded import CUT_OFF, HAS_HOLES, DamagedError, Decoded, Remark, UnreadableError, lacks_bytes
from .paths import copy_spans

UNKNOWN_FRAMES, LONGEST_TAG_BYTES, SHORTEST_OGG_BYTES, MISCOUNTED_S = 1 << 40, 1 << 14, 256, 0.05
# Only its log tells that libsndfile has cut the sound's stated size down to the file's.
WRONG_SIZE = re.compile(r"(?:data|SSND|Data Size|riff|Riff size) *: (\d+) \(should be (\d+)\)")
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
def decode(stream: BinaryIO, remark: Remark) -> Iterator[Decoded]:
    with _open(stream.fileno()) as file:
        # The header of a stream has a placeholder for its length.
        frames = file.frames if file.frames < UNKNOWN_FRAMES and stream.seekable() else None
        if any(lacks_bytes(int(stated), int(found)) for stated, found in WRONG_SIZE.findall(file.extra_info)):
            remark(CUT_OFF)
        pieces = _checked(file, stream, frames, remark)
        yield Decoded(pieces, file.samplerate, file.channels, None if frames is None else frames / file.samplerate)


@contextmanager
def decode_mp3(stream: BinaryIO, spans: list[range]) -> Iterator[Decoded]:
    """Through a pipe. For a file that does not state its length, libsndfile would guess one, and stop there."""
    with _piped(stream, spans) as pipe, _open(pipe) as file:
        duration_s = file.frames / file.samplerate if file.frames < UNKNOWN_FRAMES else None
        yield Decoded(_to_the_end(file, pipe), file.samplerate, file.channels, duration_s)


@contextmanager
def _quietly() -> Iterator[None]:
    """The MP3 decoder prints what it thinks of a file, and libsndfile has no switch for that."""
    unmute = mute_c_messages()
    try:
        yield
    finally:
        unmute()


def _open(descriptor: int) -> OnePass:
    try:
        with _quietly():
            return OnePass(descriptor)
    except soundfile.LibsndfileError as error:
        raise UnreadableError(error.error_string.rstrip(".")) from error


def _checked(file: OnePass, stream: BinaryIO, frames: int | None, remark: Remark) -> Iterator[Audio]:
    """libsndfile steps over some damage, and stops at the end of a first recording, without an error."""
    read = 0
    try:
        for piece in _pieces(file):
            read += len(piece)
            yield piece
    except DamagedError:
        if read != frames:  # Otherwise it has stumbled over a tag.
            raise
    if frames and frames - read > MISCOUNTED_S * file.samplerate:
        remark(HAS_HOLES)
    elif file.format in ("MP3", "FLAC") or not stream.seekable():
        most_bytes = LONGEST_TAG_BYTES if file.format != "OGG" else SHORTEST_OGG_BYTES
        with os.fdopen(stream.fileno(), "rb", closefd=False) as rest:
            if len(unread := rest.read(most_bytes)) == most_bytes and b"APETAGEX" not in unread:
                way_out = "Export it again" if stream.seekable() else "Give it as a file, not through a pipe"
                remark(f"goes on after {read / file.samplerate:.1f} s, but the rest is left out. {way_out}")


def _to_the_end(file: OnePass, pipe: int) -> Iterator[Audio]:
    try:
        yield from _pieces(file)
    except DamagedError as error:
        # On Windows, libsndfile takes the end of a pipe for a failure of the system.
        if getattr(error.__cause__, "code", None) != SYSTEM_ERROR or os.read(pipe, 1):
            raise


def _pieces(file: OnePass) -> Iterator[Audio]:
    while True:
        # soundfile does not say how far a read got before it failed, but the buffer shows it.
        buffer = np.full((PIECE_FRAMES, file.channels), np.nan, np.float32)
        try:
            with _quietly() if file.format == "MP3" else nullcontext():
                piece = file.read(out=buffer)
        except soundfile.LibsndfileError as error:
            if frames := np.count_nonzero(~np.isnan(buffer[:, 0])):
                yield buffer[:frames]
            raise DamagedError(error.error_string.rstrip(".")) from error
        if not len(piece):
            return
        yield piece


@contextmanager
def _piped(stream: BinaryIO, spans: list[range]) -> Iterator[int]:
    def feed() -> None:
        with suppress(OSError), os.fdopen(writing, "wb") as pipe:
            copy_spans(stream, spans, pipe)

    reading, writing = os.pipe()
    feeder = threading.Thread(target=feed, name="agogic feeder", daemon=True)
    feeder.start()
    try:
        yield reading
    finally:
        os.close(reading)
        feeder.join()
