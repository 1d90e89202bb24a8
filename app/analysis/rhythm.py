"""The beats, bars and written rhythm of a performance."""

import logging
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...engine.errors import AgogicError, check_choice
from ...engine.files.midi import MIDI_SUFFIXES, XML_SUFFIXES
from ...engine.files.paths import PathLike, check_picture, check_suffix, replacing
from ...engine.music.metres import EIGHTHS, checked_metre
from ...engine.music.pedal import pedal_lifts_s, pedal_spans_s
from ...engine.music.signatures import KeySignature, checked_key
from ...engine.progress import Progress, no_progress
from ...offline.notation.hands import on_upper_staff
from ...offline.notation.musicxml import save_musicxml
from ...offline.notation.sheet import sheet_of
from ...offline.notation.tonality import better_key
from ...offline.rhythm.accents import PERIODS_S
from ...offline.rhythm.reading import Hints
from ...offline.rhythm.sequencer_grid import sequencer_grid
from ...offline.rhythm.transcription import Transcription, transcribe
from ...offline.tempo.timing import NoTempoError, Timing, timing_of
from ...plugins.tempo.wishes import BpmRange, checked_range
from .takes import Take, open_take
from .tempo import plot_timing

RHYTHM_METHODS, HMM_MODELS = ("bayes", "hmm"), ("vocabulary", "ngram")
C_MAJOR, LOWEST_WRITTEN_KEY = KeySignature(0, False), 12

log = logging.getLogger(__name__)


def checked_hints(method: str, model: str | None, bpm_range: BpmRange | None, metre: str | None) -> Hints:
    check_choice("rhythm method", method, RHYTHM_METHODS)
    if model is not None:
        check_choice("language model", model, HMM_MODELS)
        if method != "hmm":
            raise AgogicError("Only the method hmm has a choice of models. Choose that, or leave the model out.")
    if (signature := checked_metre(metre)) and method == "hmm":
        raise AgogicError("The method hmm finds no bars, so it cannot follow a metre. Leave one of the two out.")
    if bpm_range is None:
        return Hints(None, signature)
    beats = 2 if signature and signature.subdivision == EIGHTHS else 1
    low_bpm, high_bpm = checked_range(bpm_range, 60 / PERIODS_S[-1] / beats, 60 / PERIODS_S[0] / beats)
    return Hints((beats * low_bpm, beats * high_bpm), signature)


def find_rhythm(
    music: PathLike | ArrayLike,
    *,
    method: str = RHYTHM_METHODS[0],
    model: str | None = None,
    output: PathLike | None = None,
    plot: PathLike | None = None,
    bpm_range: BpmRange | None = None,
    metre: str | None = None,
    key: str | None = None,
    on_progress: Progress = no_progress,
) -> Timing:
    """The tempo, metre, beats and bars of a performance. If it keeps to its file's own beats, they are believed.

    Args:
        music: A MIDI file, a recording of a solo piano, or rows of start (s), duration (s), key and velocity.
        method: "bayes" is the best. "hmm" finds beats, but no bars.
        model: For "hmm" alone: "vocabulary", which is the default, or "ngram".
        output: A .mid file that sounds the same under bars that follow the playing, or a .musicxml piano score.
        plot: A .png, .svg or .pdf file, for a picture of the tempo curve and the bars.
        bpm_range: The slowest and the fastest tempo to consider.
        metre: The time signature, such as "3/4". None finds it.
        key: For the output's key signature, such as "Eb" or "F# minor". None takes the file's, or finds it.
        on_progress: Is called with the share of a recording that has been heard, from 0 to 1.

    Returns:
        A `Timing`. If there is no beat, its `bpm` is None and its `reason` says why.

    Example:
        >>> timing = agogic.find_rhythm("take.mid", output="take.musicxml")
        >>> [metre for start_s, metre in timing.metres]
        ['4/4', '3/4']
    """
    given, signature = checked_hints(method, model, bpm_range, metre), checked_key(key)
    if output is not None:
        check_suffix(output, [music], MIDI_SUFFIXES + XML_SUFFIXES, "MIDI or MusicXML")
    if plot is not None:
        check_picture(plot, [music, output])
    take = open_take(music, on_progress)
    timing, transcription = timed(take, method if method == "bayes" else model or HMM_MODELS[0], given)
    if output is not None:
        save_transcribed(output, take, timing, transcription, signature)
    plot_timing(plot, f"{take.name}: {method}", timing, take.file.score.end_s)
    return timing


def timed(take: Take, method: str, given: Hints) -> tuple[Timing, Transcription | None]:
    lifts_s, own_file = pedal_lifts_s(take.file.score), take.file if take.has_grid else None
    try:
        transcription = transcribe(take.heard, lifts_s, method, given, own_file)
    except NoTempoError as reason:
        return Timing(reason=str(reason)), None
    for doubt in transcription.doubts:
        log.warning('"%s": %s.', take.shown_name, doubt)
    timing = timing_of(transcription.grid, transcription.signatures)
    if timing.bpm and (second := transcription.second_reading):
        timing = replace(timing, second_reading=(second[0] * timing.bpm, str(second[1])))
    return timing, transcription


def save_transcribed(
    output: PathLike, take: Take, timing: Timing, transcription: Transcription | None, key: KeySignature | None
) -> None:
    if transcription is None:
        raise AgogicError(f'"{output}" was not written, because {take.name} has no tempo: {timing.reason}.')
    if not transcription.grid.has_bars:
        log.warning('The method hmm finds no bars, so those in "%s" are counted in fours from the first beat.', output)
    is_drum = take.file.drum_notes()
    if key and (better := better_key(take.heard.key[~is_drum].astype(int), key)):
        log.warning('"%s": it is written in %s as you asked, but sounds more like %s.', take.shown_name, key, better)
    if Path(output).suffix.lower() in XML_SUFFIXES:
        _save_score(output, take, transcription.of_notes(~is_drum), is_drum, key)
        return
    file = take.file.in_key(key) if key else take.file
    if transcription.keeps_bars:
        file.save(output)
    else:
        file.save_on_grid(output, *sequencer_grid(transcription.grid, transcription.signatures, file.score.end_s))


def _files_keys(take: Take, keys: np.ndarray, is_on_grid: bool) -> list[tuple[float, KeySignature]]:
    """Many programs write C major into every file, so a signature can be wrong."""
    stated = take.file.key_signatures()
    if len({key for _, key in stated}) != 1:
        return stated
    key = stated[0][1]
    if key == C_MAJOR and not is_on_grid:
        return []
    if (key == C_MAJOR or not is_on_grid) and (better := better_key(keys, key)):
        log.warning('"%s" says %s, but sounds like %s, so its key is not used.', take.shown_name, key, better)
        return []
    return stated


def _save_score(
    output: PathLike, take: Take, transcription: Transcription, is_drum: np.ndarray, key: KeySignature | None
) -> None:
    if is_drum.all():
        raise AgogicError(f'"{output}" was not written, because {take.name} has only drums. Write a .mid file instead.')
    if is_drum.any():
        log.warning('"%s": its %d drum notes are left out of the score.', take.shown_name, is_drum.sum())
    notes, (parts, part_names) = take.file.score.notes().with_known_durations()[~is_drum], take.file.parts()
    if outside := np.count_nonzero(notes.key < LOWEST_WRITTEN_KEY):
        log.warning('"%s": %d notes below C0 are written an octave higher.', take.shown_name, outside)
        notes = notes.changed(key=notes.key + 12 * (notes.key < LOWEST_WRITTEN_KEY))
    keys = [(0.0, key)] if key else _files_keys(take, notes.key.astype(int), transcription.keeps_beats)
    is_upper = on_upper_staff(notes, parts[~is_drum], part_names)
    sheet = sheet_of(notes, pedal_spans_s(take.file.score), is_upper, transcription, keys)
    with replacing(output) as temporary:
        save_musicxml(temporary, take.name, sheet)
