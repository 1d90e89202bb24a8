"""The onsets of a whole recording. Files are streamed, so their length does not matter."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...engine.arrays import Floats
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ, PromptResampler
from ...engine.errors import AgogicError, quoted
from ...engine.files.paths import PathLike, check_picture, check_suffix, replacing
from ...engine.progress import Progress, no_progress
from ...offline.onsets.paper import PaperDetector, Settings
from ...offline.onsets.pictures import Outline, draw_onsets
from ...plugins.onsets.atoms import FRAME_RATE_HZ
from ...plugins.onsets.features import STEP_RATE_HZ
from ...plugins.onsets.fused import FusedDetector
from ...plugins.onsets.peaks import FIRST_S
from ...plugins.onsets.plugin import ATOMS
from ..inputs import opened

METHODS = ("fused", "pba", "eba")


def find_onsets(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    method: str = "fused",
    as_printed: bool = False,
    plot: PathLike | None = None,
    labels: PathLike | None = None,
    on_progress: Progress = no_progress,
) -> Floats:
    """The times in seconds at which notes and strokes begin.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        method: "fused" is the best. "pba" and "eba" are the two of the paper.
        as_printed: Undo our changes to "pba" and "eba".
        plot: A .png, .svg or .pdf file, for a picture of the waveform and its onsets.
        labels: A .txt, .lab, .tsv or .csv file, for labels that an audio editor can import.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Example:
        >>> agogic.find_onsets("piano.wav").round(1).tolist()
        [0.1, 0.6, 1.1]
    """
    check_onset_method(method, as_printed)
    if plot is not None:
        check_picture(plot, [audio])
    if labels is not None:
        check_suffix(labels, [audio, plot], (".txt", ".lab", ".tsv", ".csv"), "labels")
    with opened(audio, rate_hz, on_progress) as source:
        waveform, resampler = Outline(source.duration_s, ANALYSIS_RATE_HZ), PromptResampler(source.rate_hz)

        def pieces() -> Iterator[Floats]:
            for piece in map(resampler.push, source.pieces):
                if plot is not None:
                    waveform.add(piece)
                yield piece

        if method == "fused":
            onsets_s, function = _fused(pieces(), source.duration_s)
        else:
            onsets_s, function = _published(pieces(), source.duration_s, Settings(method, as_printed))
    if plot is not None:
        with replacing(plot) as temporary:
            draw_onsets(temporary, f"{source.name}: {len(onsets_s)} onsets by {method}", waveform, function, onsets_s)
    if labels is not None:
        line = "{0:.6f},{1}\n" if Path(labels).suffix.lower() == ".csv" else "{0:.6f}\t{0:.6f}\t{1}\n"
        with replacing(labels) as temporary:
            temporary.write_text("".join(line.format(time_s, n) for n, time_s in enumerate(onsets_s, 1)), "ascii")
    return onsets_s


def check_onset_method(method: str, as_printed: bool) -> None:
    if method not in METHODS:
        raise AgogicError(f'There is no onset method "{method}". Choose from {quoted(list(METHODS))}.')
    if as_printed and method == "fused":
        raise AgogicError("Only the paper's methods have a printed form. Choose the method pba or eba.")


def _fused(pieces: Iterator[Floats], duration_s: float) -> tuple[Floats, Outline]:
    detector, function, onsets_s = FusedDetector(), Outline(duration_s, STEP_RATE_HZ, FIRST_S), list[float]()
    for piece in pieces:
        heard = detector.push(piece, int(ATOMS.default))
        function.add(heard.function)
        onsets_s += heard.onsets_s
    return np.array(onsets_s), function


def _published(pieces: Iterator[Floats], duration_s: float, settings: Settings) -> tuple[Floats, Outline]:
    detector = PaperDetector(settings)
    for piece in pieces:
        detector.push(piece)
    return detector.onsets_s(), Outline(duration_s, FRAME_RATE_HZ, detector.first_s).add(detector.function())
