"""The notes of a MIDI file, as the benchmarks take them."""

from pathlib import Path

from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes


def played_notes(path: Path) -> Notes:
    """Without those that have no length, or no release."""
    notes = MidiFile(path).score.notes()
    return notes[notes.duration_s > 0]


def repeated(notes: Notes, period_s: float, times: int) -> Notes:
    return Notes.joined(notes.changed(start_s=notes.start_s + turn * period_s) for turn in range(times))
