"""Audio files, streamed through libsndfile."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import ArrayLike

from ..arrays import Audio, Floats
from ..errors import AgogicError
from ..parameters import RATE
from .paths import PathLike, open_input, replacing

PIECE_FRAMES = 1 << 15
MOST_CHANNELS = 64
WRITTEN_FORMATS = {".wav": "WAV", ".flac": "FLAC", ".aif": "AIFF", ".aiff": "AIFF"}
# WAV and AIFF count their bytes in 32 bits.
MOST_UNCOMPRESSED_FRAMES = (2**32 - 2**16) // 6

log = logging.getLogger(__name__)


class AudioReader:
    def __init__(self, path: PathLike, file: soundfile.SoundFile) -> None:
        self._path = path
        self._file = file
        self.rate_hz: int = file.samplerate
        self.duration_s: float = file.frames / file.samplerate

    def __iter__(self) -> Iterator[Audio]:
        frames_read = 0
        try:
            while len(piece := self._file.read(PIECE_FRAMES, dtype="float32", always_2d=True)):
                frames_read += len(piece)
                yield piece
        except soundfile.LibsndfileError as error:
            if not frames_read:
                raise AgogicError(f'"{self._path}" is damaged ({error.error_string}). Export it again.') from error
            log.warning('"%s" is damaged after %.1f s; the rest is left out.', self._path, frames_read / self.rate_hz)


@contextmanager
def read_audio(path: PathLike) -> Iterator[AudioReader]:
    with open_input(path) as stream:
        try:
            file = soundfile.SoundFile(stream.fileno(), closefd=False)
        except soundfile.LibsndfileError as error:
            raise AgogicError(
                f'"{path}" is not an audio file that can be read ({error.error_string.rstrip(".")}). '
                "Use WAV, FLAC, Ogg, MP3 or AIFF."
            ) from error
        with file:
            if not RATE.low <= file.samplerate <= RATE.high:
                raise AgogicError(
                    f'"{path}" has a sample rate of {file.samplerate} Hz. Convert it to {RATE.range_text}.'
                )
            yield AudioReader(path, file)


def load_audio(path: PathLike, longest_s: float) -> tuple[Audio, int]:
    """All of a file as stereo, and its rate."""
    pieces, frames = [np.zeros((0, 2), np.float32)], 0
    with read_audio(path) as reader:
        for piece in reader:
            frames += len(piece)
            if frames > longest_s * reader.rate_hz:
                raise AgogicError(f'"{path}" lasts over {longest_s / 60:.0f} minutes, which is the limit. Split it.')
            pieces.append(as_stereo(piece))
    return np.vstack(pieces), reader.rate_hz


def checked_audio(audio: ArrayLike, rate_hz: int | None) -> tuple[Audio, int]:
    """From a user's array, which is one channel or frames by channels."""
    try:
        samples = np.asarray(audio, np.float32)
    except (TypeError, ValueError) as error:
        raise AgogicError("Audio is a file or an array of numbers, and this is neither.") from error
    if rate_hz is None:
        raise AgogicError("An array of audio needs its sample rate. Give rate_hz.")
    if samples.ndim != 1 and (samples.ndim != 2 or not 0 < samples.shape[1] <= MOST_CHANNELS):
        raise AgogicError(f"Audio is one channel, or frames by channels, but the array has the shape {samples.shape}.")
    return samples[:, None] if samples.ndim == 1 else samples, int(RATE.check(rate_hz))


def as_stereo(audio: Floats) -> Audio:
    """From frames by any number of channels."""
    return _finite(audio) if audio.shape[1] == 2 else np.repeat(as_mono(audio)[:, None], 2, axis=1)


def as_mono(audio: Floats) -> Audio:
    return _finite(audio) @ np.full(audio.shape[1], 1 / audio.shape[1], np.float32)


def _finite(audio: Floats) -> Audio:
    """Samples that are not finite count as silence."""
    return np.asarray(
        audio if np.isfinite(audio).all() else np.nan_to_num(audio, nan=0, posinf=0, neginf=0), np.float32
    )


class AudioWriter:
    def __init__(self, path: PathLike, file: soundfile.SoundFile) -> None:
        self._path = path
        self._file = file

    def write(self, audio: Audio) -> None:
        if self._file.format != "FLAC" and self._file.frames + len(audio) > MOST_UNCOMPRESSED_FRAMES:
            raise AgogicError(f'"{self._path}" has reached the 4 GB that its format can hold. Write a .flac file.')
        # Converting here rather than in libsndfile saves a fifth of the time of writing.
        samples = np.rint(np.clip(audio, -1, 1 - 2**-23) * 2**23).astype(np.int32) << 8
        try:
            self._file.write(samples)
        except (soundfile.LibsndfileError, AssertionError) as error:  # soundfile asserts that a write was complete.
            raise AgogicError(
                f'"{self._path}" could not be written: the disk is full, or its format cannot hold '
                f"{self._file.samplerate} Hz."
            ) from error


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
        try:
            with soundfile.SoundFile(temporary, "w", rate_hz, channels, "PCM_24", format=file_format) as file:
                yield AudioWriter(path, file)
        except soundfile.LibsndfileError as error:
            raise AgogicError(f'"{path}" could not be written: {error.error_string}') from error
