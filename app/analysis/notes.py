"""The notes of a piano recording. What needs SciPy is imported on use, so that playing starts fast."""

from numpy.typing import ArrayLike

from ...engine.arrays import Floats
from ...engine.files.midi import MIDI_SUFFIXES, save_score
from ...engine.files.paths import PathLike, check_suffix
from ...engine.music.score import Score
from ...engine.progress import Progress, no_progress
from ...offline.ahdsr.files import save_notes
from ..inputs import whole_audio


def find_notes(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    output: PathLike | None = None,
    midi: PathLike | None = None,
    on_progress: Progress = no_progress,
) -> Floats:
    """The notes in a recording of a solo piano.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        output: A .json file, for note objects, which `render` plays with the recording's own sound.
        midi: A .mid file, for the notes.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Returns:
        Rows of start (s), duration (s), key and velocity, in order of time.

    Example:
        >>> [int(key) for start_s, duration_s, key, velocity in agogic.find_notes("piano.wav", midi="piano.mid")]
        [60, 64, 68]
    """
    from ...offline.notes.fitting import fit_notes
    from ...offline.notes.repair import repaired
    from ...offline.notes.transcription import transcribe

    if output is not None:
        check_suffix(output, [audio], (".json",), "note objects")
    if midi is not None:
        check_suffix(midi, [audio, output], MIDI_SUFFIXES, "MIDI")
    samples, rate_hz = whole_audio(audio, rate_hz)
    samples = repaired(samples, rate_hz)
    share = 1 if output is None else 0.3
    notes = transcribe(samples, rate_hz, lambda done: on_progress(share * done))
    if output is not None:
        objects = fit_notes(samples, rate_hz, notes, lambda done: on_progress(share + (1 - share) * done))
        save_notes(output, objects, len(samples) / rate_hz)
    if midi is not None:
        save_score(midi, Score.from_notes(notes)[0])
    return notes.rows()
