"""The tempo, metre and beats of a whole recording."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from ...engine.arrays import Floats
from ...engine.dsp.resampling import PromptResampler
from ...engine.errors import check_choice
from ...engine.files.paths import PathLike, check_picture, replacing
from ...engine.progress import Progress, no_progress
from ...offline.rhythm.beats import FEWEST_CHORDS
from ...offline.rhythm.from_audio import beats_of_onsets_s
from ...offline.tempo.beat_decoding import as_wished, check_music, find_beats_s, with_bars
from ...offline.tempo.classifier import TempoClassifier
from ...offline.tempo.pictures import draw_timing
from ...offline.tempo.timing import NoTempoError, Timing, timing_of
from ...offline.tempo.wavelets import BeatHistogram
from ...plugins.onsets.fused import FusedDetector
from ...plugins.onsets.plugin import ATOMS
from ...plugins.tempo.beat_network import BeatNetwork
from ...plugins.tempo.features import SpectrumStream
from ...plugins.tempo.network_outputs import PLACE, PULSE
from ...plugins.tempo.wishes import BpmRange, Wishes, checked_wishes
from ..inputs import opened

TEMPO_METHODS = ("auto", "dwt", "cnn", "bayes")


def find_tempo(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    method: str = TEMPO_METHODS[0],
    plot: PathLike | None = None,
    on_progress: Progress = no_progress,
    bpm_range: BpmRange | None = None,
    metre: str | None = None,
) -> Timing:
    """The tempo, metre, beats and bars of a recording, with all of it in view.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        method: "auto" is the best. "bayes" also gives beats and bars, "cnn" a tempo curve, and "dwt" one tempo.
        plot: A .png, .svg or .pdf file, for a picture of the tempo curve and the bars.
        on_progress: Is called with the share of the work that is done, from 0 to 1.
        bpm_range: The slowest and the fastest tempo to consider.
        metre: The time signature, such as "7/8". None finds it.

    Returns:
        A `Timing`. If there is no beat, its `bpm` is None and its `reason` says why.

    Example:
        >>> round(agogic.find_tempo("song.wav").bpm)
        120
    """
    check_choice("tempo method", method, TEMPO_METHODS)
    wishes = checked_wishes(bpm_range, metre)
    if plot is not None:
        check_picture(plot, [audio])
    with opened(audio, rate_hz, on_progress) as source:
        try:
            timing = _of_audio(map(PromptResampler(source.rate_hz).push, source.pieces), method, wishes)
        except NoTempoError as reason:
            timing = Timing(reason=str(reason))
    plot_timing(plot, f"{source.name}: {method}", timing, source.duration_s)
    return timing


def _of_audio(pieces: Iterator[Floats], method: str, wishes: Wishes) -> Timing:
    spectra, network, steps = SpectrumStream(), BeatNetwork(), [np.zeros((0, PLACE.stop), np.float32)]
    histogram, classifier, detector, onsets_s = BeatHistogram(), TempoClassifier(), FusedDetector(), list[float]()
    analyses = {"dwt": histogram.push, "cnn": classifier.push}
    levels, is_silent = [], True
    for piece in pieces:
        is_silent &= not piece.any()
        if len(levels_db := spectra.push(piece)):
            steps.append(network.push(levels_db))
            levels.append(network.levels.astype(np.float16))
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
        return histogram.timing(wishes.low_bpm, wishes.high_bpm)
    if method == "cnn":
        return classifier.timing(heard[:, PULSE], wishes.bpm_range)
    heard, allowed = as_wished(heard, wishes)
    beats_s = (
        beats_of_onsets_s(np.array(onsets_s), heard, allowed) if method == "bayes" else find_beats_s(heard, allowed)
    )
    grid = with_bars(heard, np.concatenate(levels), beats_s, wishes.metre)
    return timing_of(grid, [wishes.metre] * len(grid.beats_s) if wishes.metre else None)


def plot_timing(plot: PathLike | None, title: str, timing: Timing, duration_s: float) -> None:
    if plot is not None:
        with replacing(plot) as temporary:
            draw_timing(temporary, title, timing, duration_s)
