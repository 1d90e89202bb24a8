"""A recording rebuilt from a corpus's units. What needs SciPy is imported on use, so that playing starts fast."""

from numpy.typing import ArrayLike

from ...engine.arrays import Audio
from ...engine.files.audio_output import write_audio, written_format
from ...engine.files.paths import PathLike, check_output
from ...engine.progress import Progress, no_progress
from ...offline.corpora.library import load_corpus
from ..inputs import whole_audio


def mosaic(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    corpus: str | None = None,
    kind: str | None = None,
    output: PathLike | None = None,
    on_progress: Progress = no_progress,
) -> Audio:
    """Rebuilds a recording from the units of a corpus.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        corpus: Its name. None is the default piano.
        kind: How units are chosen and joined, such as "piano" or "sound". None is the corpus's own.
        output: An audio file, which also gets the result.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Returns:
        Stereo float32, as frames by channels, as long as the recording and at its rate.

    Example:
        >>> agogic.mosaic("piano.wav", corpus="mine", output="rebuilt.wav").shape
        (76800, 2)
    """
    from ...offline.mosaic.instruments import instrument
    from ...offline.mosaic.synthesiser import rebuild

    if output is not None:
        check_output(output, [audio])
        written_format(output)
    samples, rate_hz = whole_audio(audio, rate_hz)
    units = load_corpus(corpus)
    rebuilt = rebuild(samples, rate_hz, units, instrument(kind or units.about.kind), on_progress)
    if output is not None:
        with write_audio(output, rate_hz) as writer:
            writer.write(rebuilt)
    return rebuilt
