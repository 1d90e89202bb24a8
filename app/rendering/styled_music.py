"""Opens a piece for styling, and decides what its kind of file allows."""

import logging
import os
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from ...engine.errors import AgogicError
from ...engine.files.midi import MidiFile
from ...engine.music.marks import Marks
from ...engine.music.metres import Grid
from ...engine.music.score import Score
from ...engine.progress import Progress, no_progress
from ...offline.ahdsr.files import names_json
from ...offline.scores.reading import names_score, read_score
from ...offline.styling.loading import load_style
from ...offline.styling.options import PAPER, Options, options_from
from ...plugins.inlet.plugin import INVERT_PEDAL
from ...plugins.style.style import Style
from ..music_input import Music, load_score
from .own_tuning import tell_of_own_tuning
from .pedal_polarity import hint_at_polarity, with_pedal_inverted
from .sound import Sound

if TYPE_CHECKING:
    from ...offline.styling.messages import Changes

log = logging.getLogger(__name__)


class Source(NamedTuple):
    score: Score
    file: MidiFile | None = None
    marks: Marks | None = None

    def grid(self) -> Grid | None:
        return self.file.grid() if self.file else None

    def suited(self, options: Options, live: bool = False) -> Options:
        """With `free_time` decided: a score has it, unless it has drums or a limit was set on the delay."""
        if options.free_time and (live or options.method == PAPER):
            way = "Live styling cannot know what is to come" if live else "The paper's method has no rubato"
            raise AgogicError(f"{way}, so it cannot take free time. Choose one of the two.")
        has_drums, has_pieces = (self.file.skipped_notes, self.file.has_pieces) if self.file else (0, False)
        if options.free_time and has_pieces:
            raise AgogicError("A type 2 MIDI file holds several pieces, and cannot take free time. Save it as type 1.")
        if options.free_time is None:
            is_bound = has_drums or live or options.method == PAPER or options.max_delay_s is not None
            options = replace(options, free_time=self.marks is not None and not is_bound)
        # Without a new tempo map, drums and the ends of pieces stay on the grid, so all else must.
        return replace(options, timing=False) if (has_drums or has_pieces) and not options.free_time else options

    def restyled(self, style: Style, options: Options, on_progress: Progress = no_progress) -> "Changes":
        from ...offline.styling.messages import restyled_score  # Slow to import, and only for a whole piece.

        return restyled_score(self.score, style, self.suited(options), on_progress, self.grid(), self.marks)


def open_piece(music: Music) -> Source:
    if not isinstance(music, str | os.PathLike) or names_json(music):
        return Source(load_score(music))
    file, marks = read_score(music) if names_score(music) else (MidiFile(music), None)
    return Source(file.score, file, marks)


def ready_to_play(music: Music, sound: Sound, live: bool | None) -> tuple[Score, Sound]:
    """The piece, and the sound without a style if the piece now has it.

    With `live` None, it is styled ahead only for the sake of free time.
    """
    source = open_piece(music)
    source = source._replace(score=source.file.tuned_score()) if source.file else source
    source = _with_pedal_as_meant(source, bool(INVERT_PEDAL.check(sound.invert_pedal)))
    tell_of_own_tuning(source.score)
    options = options_from(strength=sound.strength, max_delay_s=sound.max_delay_s, free_time=sound.free_time)
    if sound.style is None:
        if sound.free_time:
            raise AgogicError("Free time is taken in the manner of a style. Choose a style too.")
        return source.score, sound
    is_free = source.suited(options, bool(live)).free_time
    if live or (live is None and not is_free):
        return source.score, sound
    score = source.restyled(load_style(sound.style), options).score(source.score.end_s)
    return score, replace(sound, style=None, auto_pedal=False)  # The whole piece has its pedal.


def _with_pedal_as_meant(source: Source, inverts: bool) -> Source:
    """It comes before all else, so that a style sees the right pedal, and what Agogic adds is not turned round."""
    if source.marks is not None:
        if inverts:
            log.warning("A score's pedal marks mean what they say, so they are not inverted.")
        return source
    score = with_pedal_inverted(source.score) if inverts else source.score
    hint_at_polarity(score, inverts)
    return source._replace(score=score)
