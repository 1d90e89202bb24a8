"""The whole chain on a short piece: Christian Petzold's Minuet in G (about 1725), first sixteen bars."""

from dataclasses import dataclass
from pathlib import Path

from ..engine.errors import AgogicError
from ..engine.files.midi import MidiFile, save_score
from ..engine.files.paths import PathLike
from ..engine.music.notes import Note, Notes
from ..engine.music.score import Score
from .analysis.track import prevailing_tempo, track
from .rendering.render import render_file
from .rendering.stylize import stylize_file

TITLE = "Minuet in G (Petzold)"
BPM = 126
STYLE = "singing"
VELOCITY, HELD_SHARE = 64, 0.9

# Names with their length in eighth notes, 1 if none is given. A plus joins a chord.
RIGHT_HAND = """
    D5:2 G4 A4 B4 C5 | D5:2 G4:2 G4:2 | E5:2 C5 D5 E5 F#5 | G5:2 G4:2 G4:2
    C5:2 D5 C5 B4 A4 | B4:2 C5 B4 A4 G4 | F#4:2 G4 A4 B4 G4 | A4:6
    D5:2 G4 A4 B4 C5 | D5:2 G4:2 G4:2 | E5:2 C5 D5 E5 F#5 | G5:2 G4:2 G4:2
    C5:2 D5 C5 B4 A4 | B4:2 C5 B4 A4 G4 | A4:2 B4 A4 G4 F#4 | G4:6"""
LEFT_HAND = """
    G3+B3+D4:4 A3:2 | B3:6 | C4:6 | B3:6 | A3:6 | G3:6 | D4:2 B3:2 G3:2 | D4:2 D3 C4 B3 A3
    B3:4 A3:2 | G3:2 B3:2 G3:2 | C4:6 | B3:2 C4 B3 A3 G3 | A3:4 F#3:2 | G3:4 B3:2 | C4:2 D4:2 D3:2 | G3:4 G2:2"""


@dataclass(frozen=True)
class Demo:
    styled_midi: Path
    audio: Path
    duration_s: float
    styled_notes: Notes
    bpm: float | None
    beats: int


def minuet() -> Notes:
    """As a notation program would export it: every note alike."""
    eighth_s = 30 / BPM
    notes = []
    for hand in (RIGHT_HAND, LEFT_HAND):
        eighths = 0
        for word in hand.replace("|", " ").split():
            names, _, written = word.partition(":")
            length = int(written or 1)
            for name in names.split("+"):
                key = 12 * (int(name[-1]) + 1) + "C D EF G A B".index(name[0]) + name.count("#")
                notes.append(Note(eighths * eighth_s, HELD_SHARE * length * eighth_s, key, VELOCITY))
            eighths += length
    return Notes.from_rows(sorted(notes))


def make_demo(folder: PathLike) -> Demo:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AgogicError(f'The folder "{folder}" could not be made: {error.strerror}. Choose another.') from error
    plain, styled, audio = (Path(folder, name) for name in ("minuet.mid", "minuet-styled.mid", "minuet-styled.wav"))
    save_score(plain, Score.from_notes(minuet())[0], 60 / BPM)
    stylize_file(plain, styled, STYLE, strength=1)
    duration_s = render_file(styled, audio)
    return Demo(styled, audio, duration_s, MidiFile(styled).score.notes(), *prevailing_tempo(track(audio)))
