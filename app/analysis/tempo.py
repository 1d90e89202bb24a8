"""The tempo, metre and beats of a whole recording."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...engine.arrays import Floats
from ...engine.dsp.resampling import PromptResampler
from ...engine.errors import check_choice
from ...engine.files.paths import PathLike, check_picture, replacing
from ...engine.progress import Progress, no_progress
from ...offline.rhythm.from_audio import follow_onsets
from ...offline.rhythm.transcription import FEWEST_CHORDS
from ...offline.tempo.beat_decoding import check_music, follow
from ...offline.tempo.classifier import TempoClassifier
from ...offline.tempo.pictures import draw_timing
from ...offline.tempo.timing import NoTempoError, Timing, timing_of
from ...offline.tempo.wavelets import BeatHistogram
from ...plugins.onsets.fused import FusedDetector
from ...plugins.onsets.plugin import ATOMS
from ...plugins.tempo.beat_network import BeatNetwork
from ...plugins.tempo.features import SpectrumStream
from ...plugins.tempo.network_outputs import PLACE, PULSE
from ..inputs import opened

TEMPO_METHODS = ("auto", "dwt", "cnn", "bayes")


def find_tempo(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    method: str = TEMPO_METHODS[0],
    plot: PathLike | None = None,
    on_progress: Progress = no_progress,
) -> Timing:
    """The tempo, metre, beats and bars of a recording, with all of it in view.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        method: "auto" is the best. "bayes" also gives beats and bars, "cnn" a tempo curve, and "dwt" one tempo.
        plot: A .png, .svg or .pdf file, for a picture of the tempo curve and the bars.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Returns:
        A `Timing`. If there is no beat, its `bpm` is None and its `reason` says why.

    Example:
        >>> round(agogic.find_tempo("song.wav").bpm)
        120
    """
    check_choice("tempo method", method, TEMPO_METHODS)
    if plot is not None:
        check_picture(plot, [audio])
    with opened(audio, rate_hz, on_progress) as source:
        try:
            timing = _of_audio(map(PromptResampler(source.rate_hz).push, source.pieces), method)
        except NoTempoError as reason:
            timing = Timing(reason=str(reason))
    plot_timing(plot, f"{source.name}: {method}", timing, source.duration_s)
    return timing


def _of_audio(pieces: Iterator[Floats], method: str) -> Timing:
    spectra, network, steps = SpectrumStream(), BeatNetwork(), [np.zeros((0, PLACE.stop), np.float32)]
    histogram, classifier, detector, onsets_s = BeatHistogram(), TempoClassifier(), FusedDetector(), list[float]()
    analyses = {"dwt": histogram.push, "cnn": classifier.push}
    is_silent = True
    for piece in pieces:
        is_silent &= not piece.any()
        if len(levels_db := spectra.push(piece)):
            steps.append(network.push(levels_db))
        if method == "bayes" or len(onsets_s) < FEWEST_CHORDS:
            onsets_s += detector.push(piece, int(ATOMS.default)).onsets_s
        if method in analyses:
            analyses[method](piece)
    heard = np.concatenate(steps)
    if is_silent:
        raise NoTempoError("it is silent")
    check_music(heard)
    if len(onsets_s) < FEWEST_CHORDS:
        raise NoTempoError(f"fewer than {FEWEST_CHORDS} notes can be heard in it")
    if method == "dwt":
        return histogram.timing()
    if method == "cnn":
        return classifier.timing(heard[:, PULSE])
    return timing_of(follow_onsets(np.array(onsets_s), heard) if method == "bayes" else follow(heard))


def plot_timing(plot: PathLike | None, title: str, timing: Timing, duration_s: float) -> None:
    if plot is not None:
        with replacing(plot) as temporary:
            draw_timing(temporary, title, timing, duration_s)
