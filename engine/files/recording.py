"""Recordings, which cannot be made again. Unlike other outputs, each is a whole file under its name as it grows."""

import errno
import os
import struct
from collections.abc import Iterable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

import soundfile

from ..arrays import Audio
from . import smf
from .audio_output import AudioWriter, written_format
from .midi import DIVISION
from .paths import PathLike, probed, writing
from .sndfile_output import open_sndfile, store_samples
from .tempo_map import DEFAULT_QUARTER_S

SAVE_EVERY_S = 0.25
UPDATE_HEADER_NOW = 0x1060
# Where FLAC's header has the low 32 bits of the length, and the most that its encoder holds back.
FLAC_LENGTH_AT, FLAC_HELD_FRAMES = 22, 4097


class AudioRecording:
    """A file of that name is replaced by the first block, so a session that fails to start costs nothing."""

    def __init__(self, path: PathLike, rate_hz: int) -> None:
        self._path, self._rate_hz, self._format = Path(path).absolute(), rate_hz, written_format(path)
        self._file: soundfile.SoundFile | None = None
        self._saved_frames = 0
        with probed(path) as trial:
            self._open(trial).close()

    def write(self, audio: Audio) -> None:
        if self._file is None:
            self._file = self._open(_emptied(self._path))
            self._writer = AudioWriter(self._path, partial(store_samples, self._file, self._path))
        self._writer.write(audio)
        if self._file.frames >= self._saved_frames + SAVE_EVERY_S * self._rate_hz:
            self._state_length(self._file)

    def close(self) -> None:
        if file := self._file:
            with suppress(soundfile.LibsndfileError):  # A full disk, which `write` has reported.
                file.close()

    def _open(self, path: Path) -> soundfile.SoundFile:
        return open_sndfile(path, self._path, self._rate_hz, 2, self._format)

    def _state_length(self, file: soundfile.SoundFile) -> None:
        self._saved_frames = file.frames
        if self._format != "FLAC":
            # soundfile has no method for this.
            soundfile._snd.sf_command(file._file, UPDATE_HEADER_NOW, soundfile._ffi.NULL, 0)
        elif 0 < (frames := file.frames - FLAC_HELD_FRAMES) < 1 << 32:
            with suppress(OSError), self._path.open("r+b") as header:
                header.seek(FLAC_LENGTH_AT)
                header.write(frames.to_bytes(4))


class MidiJournal:
    """A MIDI file of one track, to which messages are appended. It too begins with the first of them."""

    def __init__(self, path: PathLike) -> None:
        self._path, self._tick, self._track_bytes = Path(path).absolute(), 0, 0
        self._file: BinaryIO | None = None
        with probed(path):
            pass

    def append(self, timed_messages: Iterable[tuple[float, bytes]]) -> None:
        body, end = bytearray(), b"\0" + smf.END_OF_TRACK
        for time_s, message in timed_messages:
            tick = max(self._tick, round(time_s / DEFAULT_QUARTER_S * DIVISION))
            body += smf.number_bytes(tick - self._tick) + message
            self._tick = tick
        with writing(self._path):
            if self._file is None:
                self._file = _emptied(self._path).open("wb", 0)
                self._start = self._file.write(smf.serialise(smf.Smf(0, DIVISION, [[]]))) - len(end)
            self._file.seek(self._start + self._track_bytes)
            try:
                if self._file.write(body + end) < len(body + end):
                    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            except OSError:
                self._file.seek(self._start + self._track_bytes)
                self._file.write(end)
                self._file.truncate()
                raise
            self._track_bytes += len(body)
            self._file.seek(self._start - 4)
            self._file.write(struct.pack(">I", self._track_bytes + len(end)))

    def close(self) -> None:
        if self._file:
            self._file.close()


def _emptied(path: PathLike) -> Path:
    """A new file rather than the old one cut short, which may have other names or readers."""
    target = Path(os.path.realpath(path))
    with writing(path):
        target.unlink(missing_ok=True)
    return target
