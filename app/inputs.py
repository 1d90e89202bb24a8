"""What the API takes as audio, be it a file or an array."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from ..engine.arrays import Audio, Floats
from ..engine.dsp.channels import as_mono, as_stereo, checked_audio, conditioned, in_pieces
from ..engine.files.audio import load_audio, read_audio
from ..engine.files.paths import PathLike
from ..engine.files.text import valid_text
from ..engine.progress import Progress
from ..offline.samples.measures import without_offset

LONGEST_IN_MEMORY_S = 1800


@dataclass(frozen=True)
class Source:
    pieces: Iterator[Floats]
    rate_hz: int
    duration_s: float
    name: str


@contextmanager
def opened(audio: PathLike | ArrayLike, rate_hz: int | None, on_progress: Progress) -> Iterator[Source]:
    def mono(pieces: Iterator[Audio], frames: float) -> Iterator[Floats]:
        done = 0
        for piece in conditioned(pieces):
            yield as_mono(piece)
            done += len(piece)
            on_progress(done / max(done, frames))

    if isinstance(audio, str | os.PathLike):
        with read_audio(audio) as reader:
            name = valid_text(Path(audio).name)
            yield Source(
                mono(iter(reader), reader.duration_s * reader.rate_hz), reader.rate_hz, reader.duration_s, name
            )
    else:
        samples, rate_hz = checked_audio(audio, rate_hz)
        yield Source(mono(in_pieces(samples), len(samples)), rate_hz, len(samples) / rate_hz, "Audio")


def whole_audio(audio: PathLike | ArrayLike, rate_hz: int | None) -> tuple[Audio, int]:
    """In stereo, and with no offset."""
    if isinstance(audio, str | os.PathLike):
        samples, rate_hz = load_audio(audio, LONGEST_IN_MEMORY_S)
    else:
        samples, rate_hz = checked_audio(audio, rate_hz)
        samples = next(as_stereo([samples]))
    return without_offset(samples), rate_hz
