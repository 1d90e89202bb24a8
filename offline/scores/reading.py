"""A MusicXML score as a literal performance, with the marks that led to it."""

from pathlib import Path
from typing import NamedTuple

from ...engine.files.general_midi import DRUM_CHANNEL
from ...engine.files.midi import SCORE_SUFFIXES, MidiFile
from ...engine.files.paths import PathLike
from ...engine.music.marks import Marks


class MarkedScore(NamedTuple):
    midi: MidiFile
    marks: Marks
    """With an item for each of `midi.score.notes()`."""


def names_score(path: PathLike) -> bool:
    return Path(path).suffix.lower() in SCORE_SUFFIXES


def read_score(path: PathLike, *, with_drums: bool = False) -> MarkedScore:
    """As with any MIDI file, drums stay in the tracks, but are among the notes only if asked for."""
    # Slow to import, and most commands only ask whether a file is a score.
    from .document import read_document
    from .faults import Faults
    from .parts import read_parts
    from .performance import perform
    from .repeats import unfolded

    faults = Faults(path)
    parts, bars = read_parts(read_document(path), faults)
    piece = unfolded(bars, faults)
    if not piece.notes:
        raise faults.error("the score has no notes to play", "Check that the right parts were exported.")
    content, marks, channels = perform(piece, parts, faults)
    return MarkedScore(MidiFile.of_smf(content, path, with_drums), marks[(channels != DRUM_CHANNEL) | with_drums])
