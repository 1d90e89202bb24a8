"""What `rhythm` reads: a MIDI file, a recording of a piano, or rows of notes."""

import logging
import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...engine.errors import AgogicError
from ...engine.events import CONTROL, SUSTAIN
from ...engine.files.midi import MidiFile, names_midi
from ...engine.files.paths import PathLike, open_input
from ...engine.files.smf import HEADER_SEARCH_BYTES
from ...engine.files.text import valid_text
from ...engine.music.notes import Notes, checked_notes
from ...engine.music.score import Score
from ...engine.progress import Progress
from ...offline.scores.reading import names_score

LONGEST_UNDER_PEDAL_S = 0.25

log = logging.getLogger(__name__)


class Take(NamedTuple):
    name: str
    shown_name: str
    """For messages."""
    file: MidiFile
    heard: Notes
    """The file's notes. Those of a recording last as long as they sounded."""
    has_grid: bool
    """Whether the file's beats are someone's choice."""


def _is_recording(path: PathLike) -> bool:
    """A pipe is taken to hold MIDI."""
    if names_midi(path) or not Path(path).is_file():
        return False
    with open_input(path) as stream:
        return b"MThd\0\0" not in stream.read(HEADER_SEARCH_BYTES)


def _of_recording(path: PathLike, on_progress: Progress) -> tuple[MidiFile, Notes]:
    from ...offline.notes.tuning import doubt_about  # Both need SciPy.
    from ...offline.styling.recordings import as_played, heard_notes

    sounded, tuning = heard_notes(path, on_progress)
    if doubt := doubt_about(tuning, sounded.key):
        log.warning('"%s" %s.', path, doubt)
    played, pedals_s = as_played(sounded)
    lengths_s = np.where(
        np.isnan(played.duration_s), np.minimum(sounded.duration_s, LONGEST_UNDER_PEDAL_S), played.duration_s
    )
    keys = Score.from_notes(played.changed(duration_s=lengths_s))[0]
    moves = np.tile([(CONTROL, SUSTAIN, 127), (CONTROL, SUSTAIN, 0)], (len(pedals_s), 1))
    times_s = np.append(keys.times_s, pedals_s)
    order = np.argsort(times_s, kind="stable")
    score = Score(times_s[order], np.vstack([keys.messages, moves])[order], float(times_s.max()))
    return MidiFile.of_score(score), played.changed(duration_s=sounded.duration_s)


def open_take(music: PathLike | ArrayLike, on_progress: Progress) -> Take:
    if not isinstance(music, str | os.PathLike):
        file = MidiFile.of_score(Score.from_notes(checked_notes(music))[0])
        return Take("Performance", "Performance", file, file.score.notes().with_known_durations(), False)
    name = valid_text(Path(music).stem)
    if names_score(music):
        raise AgogicError(f'"{music}" is a score already. Give a MIDI take or a piano recording.')
    if _is_recording(music):
        return Take(name, str(music), *_of_recording(music, on_progress), False)
    file = MidiFile(music, with_drums=True)
    return Take(name, str(music), file, file.score.notes().with_known_durations(), True)
