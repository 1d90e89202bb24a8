"""Reading audio files, as a stream or whole."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import numpy as np

from ..arrays import Audio
from ..dsp.channels import MOST_CHANNELS, as_stereo, finite
from ..errors import AgogicError
from ..music.notes import LONGEST_S
from ..parameters import RATE
from . import decoders, ffmpeg
from .decoded import DamagedError, Decoded, Remark, UnreadableError
from .paths import PathLike

MOST_REMARKS = 5

log = logging.getLogger(__name__)


class AudioReader:
    """Yields pieces of frames by channels, whose samples are all finite."""

    def __init__(self, path: PathLike, decoded: Decoded, longest_s: float) -> None:
        self._path, self._pieces, self._longest_s = path, decoded.pieces, longest_s
        self.rate_hz, self.duration_s = decoded.rate_hz, decoded.duration_s or 0.0
        if not RATE.low <= self.rate_hz <= RATE.high:
            raise AgogicError(f'"{path}" has a sample rate of {self.rate_hz} Hz. Convert it to {RATE.range_text}.')
        if decoded.channels > MOST_CHANNELS:
            raise AgogicError(f'"{path}" has {decoded.channels} channels; the limit is {MOST_CHANNELS}. Mix it down.')
        self._check_length(self.duration_s)

    def __iter__(self) -> Iterator[Audio]:
        try:
            yield from map(finite, self._counted())
        except DamagedError as error:
            if not self._read_s:
                raise AgogicError(f'"{self._path}" is damaged ({error}). Export it again.') from error
            log.warning('"%s" is damaged after %.1f s (%s); the rest is left out.', self._path, self._read_s, error)

    def measure_s(self) -> float:
        """By reading it all."""
        with suppress(DamagedError):
            for _ in self._counted():
                pass
        return self._read_s

    def _counted(self) -> Iterator[Audio]:
        self._read_s = 0.0
        for piece in self._pieces:
            self._read_s += len(piece) / self.rate_hz
            self._check_length(self._read_s)
            yield piece

    def _check_length(self, seconds: float) -> None:
        if seconds > (longest_s := self._longest_s):
            limit = f"{longest_s / 3600:g} hours" if longest_s > 3600 else f"{longest_s / 60:g} minutes"
            raise AgogicError(f'"{self._path}" lasts over {limit}, which is the limit. Split it.')


@contextmanager
def read_audio(path: PathLike, longest_s: float = LONGEST_S) -> Iterator[AudioReader]:
    said = set[str]()

    def remark(text: str) -> None:
        if text not in said and len(said) <= MOST_REMARKS:
            log.warning('"%s" %s.', path, text if len(said) < MOST_REMARKS else "has more such faults")
            said.add(text)

    with _decoded(path, remark) as decoded:
        reader = AudioReader(path, decoded, longest_s)
        if decoded.duration_s is not None or not Path(path).is_file():
            yield reader
            return
        duration_s = reader.measure_s()
    with _decoded(path, remark) as decoded:
        yield AudioReader(path, decoded._replace(duration_s=duration_s), longest_s)


def load_audio(path: PathLike, longest_s: float) -> tuple[Audio, int]:
    """All of a file as stereo, and its rate."""
    with read_audio(path, longest_s) as reader:
        return np.vstack([np.zeros((0, 2), np.float32), *as_stereo(reader)]), reader.rate_hz


@contextmanager
def _decoded(path: PathLike, remark: Remark) -> Iterator[Decoded]:
    with ExitStack() as opened:
        try:
            decoded = opened.enter_context(decoders.decode(path, remark))
        except UnreadableError as error:
            others = "" if ffmpeg.is_installed() else "; for M4A and the like, install ffmpeg"
            raise AgogicError(
                f'"{path}" is not an audio file that can be read ({error}). Use WAV, FLAC, Ogg, MP3 or AIFF{others}.'
            ) from error
        yield decoded
