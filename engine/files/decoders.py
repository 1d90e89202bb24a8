"""Chooses the way to read each recording in a file."""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import islice
from mmap import ACCESS_READ, mmap
from pathlib import Path
from typing import BinaryIO

from ..errors import AgogicError
from . import ffmpeg, joined, sndfile, wave
from .containers import Recording, recordings_in
from .decoded import Decoded, Remark, UnreadableError
from .mp3 import mp3s_in
from .paths import PathLike, copy_spans, open_input, writing

MOST_RECORDINGS = 1000


@contextmanager
def decode(path: PathLike, remark: Remark) -> Iterator[Decoded]:
    with open_input(path, buffered=False) as stream:
        if not stream.seekable():
            way = sndfile.decode(stream, remark)
        elif len(recordings := _recordings(stream)) > MOST_RECORDINGS:
            raise AgogicError(f'"{path}" holds over {MOST_RECORDINGS:,} recordings, which is the limit. Split it.')
        elif len(recordings) > 1:
            way = joined.decode([partial(_recording, stream, None, each) for each in recordings], remark)
        else:
            way = _recording(stream, path, recordings[0] if recordings else Recording([]), remark)
        with way as decoded:
            yield decoded


def _recordings(stream: BinaryIO) -> list[Recording]:
    # Neither an empty file nor a device can be mapped.
    with suppress(OSError, ValueError), mmap(stream.fileno(), 0, access=ACCESS_READ) as content:
        for find in (recordings_in, mp3s_in):
            if found := list(islice(find(content), MOST_RECORDINGS + 1)):
                return found
    return []


@contextmanager
def _recording(stream: BinaryIO, path: PathLike | None, recording: Recording, remark: Remark) -> Iterator[Decoded]:
    """There is a path if it has the file to itself."""
    with ExitStack() as opened:
        decoded = None
        if recording.mp3_s is not None:
            with suppress(UnreadableError):
                decoded = opened.enter_context(sndfile.decode_mp3(stream, recording.spans))
                decoded = decoded._replace(duration_s=min(recording.mp3_s, decoded.duration_s or recording.mp3_s))
        if decoded is None:
            if path is None:
                path = Path(opened.enter_context(tempfile.TemporaryDirectory()), "recording")
                with writing(path), path.open("wb") as copy:
                    copy_spans(stream, recording.spans, copy)
                stream = opened.enter_context(open_input(path, buffered=False))
            decoded = _whole_file(stream, path, recording.has_tracks, remark, opened)
        for fault in sorted(recording.faults):
            remark(fault)
        yield decoded


def _whole_file(stream: BinaryIO, path: PathLike, has_tracks: bool, remark: Remark, opened: ExitStack) -> Decoded:
    if layout := wave.odd_layout(stream):
        return wave.decode(stream, layout, remark)
    if has_tracks and ffmpeg.is_installed():
        return opened.enter_context(ffmpeg.decode(path, remark))
    stream.seek(0)
    try:
        decoded = opened.enter_context(sndfile.decode(stream, remark))
    except UnreadableError as error:
        if ffmpeg.is_installed():
            with suppress(UnreadableError):
                return opened.enter_context(ffmpeg.decode(path, remark))
        raise error
    if has_tracks:
        remark("has several tracks; the first is used")
    return decoded
