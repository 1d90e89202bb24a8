"""What the API takes as music, be it a file or an array."""

import os

from numpy.typing import ArrayLike

from ..engine.files.midi import MidiFile
from ..engine.files.paths import PathLike
from ..engine.music.notes import Note, checked_notes
from ..engine.music.score import Score
from ..offline.ahdsr.files import load_notes, names_json
from ..offline.scores.reading import names_score, read_score

Music = PathLike | ArrayLike
"""A MIDI or MusicXML file, a file of note objects, or rows of start (s), duration (s), key and velocity."""


def load_score(music: Music) -> Score:
    if not isinstance(music, str | os.PathLike):
        return Score.from_notes(checked_notes(music))[0]
    if names_json(music):
        objects, _ = load_notes(music)
        rows = [Note(each.start_s, each.tone.duration_s, each.tone.key, each.tone.velocity) for each in objects]
        return load_score(rows)
    return (read_score(music).midi if names_score(music) else MidiFile(music)).tuned_score()
