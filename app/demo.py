"""The whole chain on a short score, which has dynamics and slurs but no pedal."""

import shutil
from dataclasses import dataclass
from pathlib import Path

from ..engine.errors import AgogicError
from ..engine.files.midi import MidiFile
from ..engine.files.paths import PathLike, replacing
from ..engine.music.performance import Performance, performance_of
from ..offline.scores.reading import read_score
from ..offline.styling.tempo_curve import TempoCurve, tempo_curve
from .analysis.track import prevailing_tempo, track
from .rendering.render import render_file
from .rendering.stylize import stylize_file

TITLE = "Prelude in A, Op. 28 No. 7 (Chopin)"
SCORE = Path(__file__).with_name("demo_piece.musicxml")
STYLE = "singing"
FILES = ("prelude.musicxml", "prelude.mid", "prelude-styled.mid", "prelude-styled.wav")


@dataclass(frozen=True)
class Demo:
    styled_midi: Path
    audio: Path
    duration_s: float
    styled: Performance
    tempo: TempoCurve
    tracked_bpm: float | None
    tracked_beats: int


def make_demo(folder: PathLike) -> Demo:
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AgogicError(f'The folder "{folder}" could not be made: {error.strerror}. Choose another.') from error
    score, plain, styled, audio = (Path(folder, name) for name in FILES)
    with replacing(score) as temporary:
        shutil.copyfile(SCORE, temporary)
    literal = read_score(score).midi
    literal.save_changed(plain, literal.score.times_s, literal.score.messages)
    stylize_file(score, styled, STYLE, strength=1, free_time=True)
    duration_s = render_file(styled, audio)
    played = performance_of(MidiFile(styled).score)
    tempo = tempo_curve(literal.score.notes(), played.notes, literal.grid())
    return Demo(styled, audio, duration_s, played, tempo, *prevailing_tempo(track(audio)))
