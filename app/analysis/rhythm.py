"""The beats, bars and written rhythm of a performance."""

import logging
import os
from pathlib import Path

from numpy.typing import ArrayLike

from ...engine.errors import AgogicError, check_choice
from ...engine.files.midi import MIDI_SUFFIXES, XML_SUFFIXES, MidiFile
from ...engine.files.paths import PathLike, check_picture, check_suffix, replacing
from ...engine.files.text import valid_text
from ...engine.music.notes import Notes, checked_notes
from ...engine.music.pedal import pedal_lifts_s
from ...engine.music.score import Score
from ...offline.rhythm.musicxml import save_musicxml
from ...offline.rhythm.sequencer_grid import sequencer_grid
from ...offline.rhythm.transcription import Transcription, transcribe
from ...offline.tempo.timing import NoTempoError, Timing, timing_of
from .tempo import plot_timing

RHYTHM_METHODS, HMM_MODELS = ("bayes", "hmm"), ("vocabulary", "ngram")


log = logging.getLogger(__name__)


def check_rhythm_method(method: str, model: str | None) -> None:
    check_choice("rhythm method", method, RHYTHM_METHODS)
    if model is not None:
        check_choice("language model", model, HMM_MODELS)
        if method != "hmm":
            raise AgogicError("Only the method hmm has a choice of models. Choose that, or leave the model out.")


def find_rhythm(
    music: PathLike | ArrayLike,
    *,
    method: str = RHYTHM_METHODS[0],
    model: str | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
) -> Timing:
    """The tempo, metre, beats and bars of a performance, whatever tempo map and bars its file has.

    Args:
        music: A MIDI file, or rows of start (s), duration (s), key and velocity.
        method: "bayes" is the best. "hmm" finds beats, but no bars.
        model: For "hmm" alone: "vocabulary", which is the default, or "ngram".
        output: A .mid file that sounds the same under bars that follow the playing, or a quantised .musicxml score.
        plot: A .png, .svg or .pdf file, for a picture of the tempo curve and the bars.

    Returns:
        A `Timing`. If there is no beat, its `bpm` is None and its `reason` says why.

    Example:
        >>> timing = agogic.find_rhythm("take.mid", output="take.musicxml")
        >>> [metre for start_s, metre in timing.metres]
        ['4/4', '3/4']
    """
    check_rhythm_method(method, model)
    if output is not None:
        check_suffix(output, [music], MIDI_SUFFIXES + XML_SUFFIXES, "MIDI or MusicXML")
    if plot is not None:
        check_picture(plot, [music, output])
    if isinstance(music, str | os.PathLike):
        file, name = MidiFile(music, with_drums=True), valid_text(Path(music).stem)
    else:
        file, name = MidiFile.of_score(Score.from_notes(checked_notes(music))[0]), "Performance"
    notes = file.score.notes().with_known_durations()
    try:
        transcription = transcribe(
            notes, pedal_lifts_s(file.score), method if method == "bayes" else model or HMM_MODELS[0]
        )
    except NoTempoError as reason:
        if output is not None:
            raise AgogicError(f'"{output}" was not written, because {name} has no tempo: {reason}.') from None
        timing = Timing(reason=str(reason))
    else:
        timing = timing_of(transcription.grid)
        if output is not None:
            _save(output, name, file, notes, transcription)
    plot_timing(plot, f"{name}: {method}", timing, file.score.end_s)
    return timing


def _save(output: PathLike, name: str, file: MidiFile, notes: Notes, transcription: Transcription) -> None:
    if not transcription.grid.has_bars:
        log.warning('The method hmm finds no bars, so those in "%s" are counted in fours from the first beat.', output)
    if Path(output).suffix.lower() in MIDI_SUFFIXES:
        file.save_on_grid(output, *sequencer_grid(transcription.grid, file.score.end_s))
    else:
        with replacing(output) as temporary:
            save_musicxml(temporary, name, notes, transcription)
