"""The notes of a piano recording. What needs SciPy is imported on use, so that playing starts fast."""

import logging
import os

from numpy.typing import ArrayLike

from ...engine.arrays import Floats
from ...engine.files.midi import MIDI_SUFFIXES, save_score
from ...engine.files.paths import PathLike, check_suffix
from ...engine.music.notes import Notes
from ...engine.music.score import Score
from ...engine.progress import Progress, no_progress
from ...offline.ahdsr.files import save_notes
from ...plugins.piano.parameters import TUNING
from ..inputs import whole_audio

log = logging.getLogger(__name__)


def find_notes(
    audio: PathLike | ArrayLike,
    rate_hz: int | None = None,
    *,
    output: PathLike | None = None,
    midi: PathLike | None = None,
    on_progress: Progress = no_progress,
    tuning_hz: float | None = None,
) -> Floats:
    """The notes in a recording of a solo piano.

    Args:
        audio: A file, or an array of frames by channels. One channel may be a flat array.
        rate_hz: The sample rate of an array. A file has its own.
        output: A .json file, for note objects, which `render` plays with the recording's own sound.
        midi: A .mid file, for the notes.
        on_progress: Is called with the share of the work that is done, from 0 to 1.
        tuning_hz: The piano's A above middle C. None takes it to be within a quarter tone of 440 Hz.

    Returns:
        Rows of start (s), duration (s), key and velocity, in order of time.

    Example:
        >>> [int(key) for start_s, duration_s, key, velocity in agogic.find_notes("piano.wav", midi="piano.mid")]
        [60, 64, 68]
    """
    return notes_and_tuning(audio, rate_hz, output, midi, tuning_hz, on_progress)[0].rows()


def notes_and_tuning(
    audio: PathLike | ArrayLike,
    rate_hz: int | None,
    output: PathLike | None,
    midi: PathLike | None,
    tuning_hz: float | None,
    on_progress: Progress,
) -> tuple[Notes, float]:
    from ...offline.notes.fitting import fit_notes, on_other_keys
    from ...offline.notes.repair import repaired
    from ...offline.notes.transcription import transcribe
    from ...offline.notes.tuning import doubt_about

    given_hz = None if tuning_hz is None else TUNING.check(tuning_hz)
    if output is not None:
        check_suffix(output, [audio], (".json",), "note objects")
    if midi is not None:
        check_suffix(midi, [audio, output], MIDI_SUFFIXES, "MIDI")
    samples, rate_hz = whole_audio(audio, rate_hz)
    samples = repaired(samples, rate_hz)
    share = 1 if output is None else 0.3
    at_440, tuning = transcribe(samples, rate_hz, lambda done: on_progress(share * done))
    tuning = tuning.nearest_to(given_hz) if given_hz else tuning
    notes = at_440.changed(key=at_440.key + tuning.key_shift)
    if doubt := doubt_about(tuning, notes.key, given_hz):
        log.warning("%s %s.", f'"{audio}"' if isinstance(audio, str | os.PathLike) else "The audio", doubt)
    if output is not None:
        objects = fit_notes(samples, rate_hz, at_440, lambda done: on_progress(share + (1 - share) * done))
        save_notes(output, on_other_keys(objects, tuning.key_shift), len(samples) / rate_hz)
    if midi is not None:
        save_score(midi, Score.from_notes(notes)[0])
    return notes, tuning.hz
