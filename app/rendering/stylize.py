"""Notes to styled notes: with the whole piece in view, or through the live styler."""

import os
from typing import Any

import numpy as np

from ...engine.arrays import Floats
from ...engine.files.midi import MidiFile, check_midi_output
from ...engine.files.paths import PathLike, check_picture, replacing
from ...engine.music.notes import Notes, checked_notes
from ...engine.music.performance import performance_of
from ...engine.music.score import Score
from ...engine.progress import Progress, no_progress
from ...offline.styling.loading import StyleSource, load_style, style_files
from ...offline.styling.options import Config, Options, options_from
from ...offline.styling.pictures import draw_styling
from ...offline.styling.piece import Piece
from ...offline.styling.whole_piece import restyled
from ...plugins.style.style import Style, built_in_styles
from ..music_input import Music
from .live_styling import check_auto_pedal, notes_played_live, played_live, score_played_live
from .styled_music import Source, open_piece

HEARING_SHARE = 0.9


def stylize(
    notes: Music,
    style: StyleSource,
    *,
    live: bool = False,
    auto_pedal: bool = False,
    free_time: bool | None = None,
    strength: float | None = None,
    max_delay_s: float | None = None,
    time_limit_s: float | None = None,
    method: str | None = None,
    config: Config | None = None,
    on_progress: Progress = no_progress,
) -> Floats:
    """Gives notes the touch of another performance.

    Args:
        notes: A MIDI or MusicXML file, a file of note objects, or rows of start (s), duration (s), key and velocity.
        style: A style's name or file; or a performance: a MIDI file, a piano recording, a list of them, or rows.
        live: See only the past, as `play` does, so that no note depends on later ones.
        auto_pedal: With `live`, make each note as long as the automatic pedal of `play` would hold it.
        free_time: Let a mechanical piece take a pianist's time, so that it may end earlier or later than written.
            None is True for MusicXML, unless `max_delay_s` is given.
        strength: How far the style takes over, from 0 to 1. None is 0.7.
        max_delay_s: The longest that a note may be delayed. None is 0 live, and otherwise what the method needs.
        time_limit_s: After this long, finish with the best result so far. None is no limit.
        method: "autoencoder", which is the default, or "paper" for the published baseline.
        config: A JSON file of settings, or a dictionary of the same. The other arguments override it.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Returns:
        Such rows, in the order of the input. They have no pedal; `stylize_file` keeps a file's, or adds one.

    Example:
        >>> rows = agogic.stylize("piece.mid", "bold", strength=1)
        >>> starts_s, durations_s, keys, velocities = rows.T
        >>> round(velocities.mean())
        82
    """
    given: dict[str, Any] = {"strength": strength, "max_delay_s": max_delay_s, "time_limit_s": time_limit_s}
    options = options_from(config, **given, method=method, free_time=free_time, pedal=False)
    check_auto_pedal(auto_pedal, live)
    if isinstance(notes, str | os.PathLike):
        source = open_piece(notes)
        options = source.suited(options, live)
        chosen, on_progress = _loaded(style, on_progress)
        if live:
            return score_played_live(source.score, chosen, options, on_progress, auto_pedal).rows()
        return source.restyled(chosen, options, on_progress).notes(source.score).rows()
    played = checked_notes(notes)
    options = Source(Score.from_notes(played)[0]).suited(options, live)
    chosen, on_progress = _loaded(style, on_progress)
    if live:
        return notes_played_live(played, chosen, options, on_progress, auto_pedal).rows()
    return _restyled_notes(played, chosen, options, on_progress).rows()


def _loaded(style: StyleSource, on_progress: Progress) -> tuple[Style, Progress]:
    """With the progress of the work that is left, which is little if a recording had to be transcribed."""
    done = 0.0

    def on_hearing(share: float) -> None:
        nonlocal done
        on_progress(done := HEARING_SHARE * share)

    return load_style(style, on_hearing), lambda share: on_progress(share + done * (1 - share))


def _restyled_notes(notes: Notes, style: Style, options: Options, on_progress: Progress) -> Notes:
    order = np.lexsort((notes.key, notes.start_s))
    return restyled(Piece.for_piano(notes[order]), style, options, on_progress).notes[np.argsort(order)]


def stylize_file(
    midi: PathLike,
    output: PathLike,
    style: StyleSource,
    *,
    live: bool = False,
    auto_pedal: bool = False,
    free_time: bool | None = None,
    strength: float | None = None,
    max_delay_s: float | None = None,
    time_limit_s: float | None = None,
    method: str | None = None,
    pedal: bool | None = None,
    config: Config | None = None,
    plot: PathLike | None = None,
    on_progress: Progress = no_progress,
) -> int:
    """Gives a piece the touch of another performance. A MIDI file keeps its tracks and all its other events.

    Args:
        midi: The MIDI or MusicXML file to read.
        output: The MIDI file to write.
        style: A style's name or file; or a performance: a MIDI file, a piano recording, a list of them, or rows.
        live: See only the past, as `play` does, so that no note depends on later ones.
        auto_pedal: With `live`, add the automatic pedal of `play`, until the file's own pedal moves.
        free_time: Let a mechanical piece take a pianist's time, so that it may end earlier or later than written.
            None is True for MusicXML, unless `max_delay_s` is given.
        strength: How far the style takes over, from 0 to 1. None is 0.7.
        max_delay_s: The longest that a note may be delayed. None is 0 live, and otherwise what the method needs.
        time_limit_s: After this long, finish with the best result so far. None is no limit.
        method: "autoencoder", which is the default, or "paper" for the published baseline.
        config: A JSON file of settings, or a dictionary of the same. The other arguments override it.
        pedal: Whether a piece that has no pedal gets one. None is True.
        plot: A .png, .svg or .pdf file, for a picture of the notes, pedal and tempo before and after.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Returns:
        The number of notes.

    Example:
        >>> agogic.stylize_file("piece.mid", "styled.mid", "pianist.mid", pedal=False)
        15
    """
    given: dict[str, Any] = {"strength": strength, "max_delay_s": max_delay_s, "time_limit_s": time_limit_s}
    options = options_from(config, **given, method=method, free_time=free_time, pedal=pedal)
    check_auto_pedal(auto_pedal, live)
    check_midi_output(output, [midi, *style_files(style), config])
    if plot is not None:
        check_picture(plot, [midi, *style_files(style), config, output])
    source = open_piece(midi)
    score, options = source.score, source.suited(options, live)
    chosen, on_progress = _loaded(style, on_progress)
    if live:
        changes = played_live(score, chosen, options, on_progress, auto_pedal)
    else:
        changes = source.restyled(chosen, options, on_progress)
    (source.file or MidiFile.of_score(score)).save_changed(output, *changes)
    if plot is not None:
        with replacing(plot) as temporary:
            before, after = performance_of(score), performance_of(changes.score(score.end_s))
            draw_styling(temporary, before, after, chosen, source.grid())
    return len(score.note_indices()[0])


def styles() -> dict[str, str]:
    """The built-in styles, by name, each with a description.

    Example:
        >>> agogic.styles()["gentle"]
        'Soft and joined'
    """
    return built_in_styles()
