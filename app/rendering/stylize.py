"""Notes to styled notes: with the whole piece in view, or through the live styler."""

import os
from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.chain import Chain
from ...engine.errors import AgogicError
from ...engine.events import is_note_off, is_note_on
from ...engine.files.midi import MidiFile, check_midi_output
from ...engine.files.paths import PathLike, check_picture, replacing
from ...engine.hosts.offline import OfflineHost
from ...engine.music.notes import Notes, checked_notes
from ...engine.music.performance import Performance, performance_of
from ...engine.music.score import NO_RELEASE, Score
from ...engine.progress import Progress, no_progress
from ...offline.ahdsr.files import names_json
from ...offline.styling.articulation import until_next_strike_s
from ...offline.styling.messages import Changes, restyled_score, separated
from ...offline.styling.options import PAPER, Config, Options, options_from
from ...offline.styling.pictures import draw_styling
from ...offline.styling.whole_piece import restyled
from ...plugins.monitor.note_recorder import NoteRecorder
from ...plugins.style.plugin import Styler
from ...plugins.style.style import Style, built_in_styles, load_style
from ..inputs import Music, load_score

RATE_HZ = 48000


def stylize(
    notes: Music,
    style: Music,
    *,
    live: bool = False,
    strength: float | None = None,
    max_delay_s: float | None = None,
    time_limit_s: float | None = None,
    method: str | None = None,
    config: Config | None = None,
    on_progress: Progress = no_progress,
) -> Floats:
    """Gives notes the touch of another performance.

    Args:
        notes: A MIDI file, a file of note objects, or rows of start (s), duration (s), key and velocity.
        style: The name of a built-in style, or a performance to learn one from, as a MIDI file or as rows.
        live: See only the past, as `play` does, so that no note depends on later ones.
        strength: How far the style takes over, from 0 to 1. None is 0.7.
        max_delay_s: The longest that a note may be delayed. None is 0 live, and otherwise what the method needs.
        time_limit_s: After this long, finish with the best result so far. None is no limit.
        method: "voiced", which is the default, or "paper" for the published baseline.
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
    options = options_from(config, strength=strength, max_delay_s=max_delay_s, time_limit_s=time_limit_s, method=method)
    options = replace(options, pedal=False)
    if isinstance(notes, str | os.PathLike):
        if names_json(notes):
            score = load_score(notes)
        else:
            source = MidiFile(notes)
            score, options = source.score, _suited_to(source, options)
        changes = (_played_live if live else restyled_score)(score, load_style(style), options, on_progress)
        return changes.notes(score).rows()
    played = checked_notes(notes)
    return (_notes_played_live if live else _restyled_notes)(played, load_style(style), options, on_progress).rows()


def _restyled_notes(notes: Notes, style: Style, options: Options, on_progress: Progress) -> Notes:
    order = np.lexsort((notes.key, notes.start_s))
    keys = notes.key[order].round().astype(int)
    return restyled(Performance(notes[order]), keys, style, options, on_progress).notes[np.argsort(order)]


def _notes_played_live(notes: Notes, style: Style, options: Options, on_progress: Progress) -> Notes:
    """Only the changes are taken from the messages, so that what MIDI would round stays as it was given."""
    score, strikes = Score.from_notes(notes)
    times_s, messages, _ = _played_live(score, style, options, on_progress)
    moved_s = times_s - score.times_s
    all_strikes, all_releases = score.note_indices()
    releases = all_releases[np.searchsorted(all_strikes, strikes)]
    starts_s = notes.start_s + moved_s[strikes]
    has_end = releases != NO_RELEASE
    growth_s = np.where(has_end, moved_s[releases] - moved_s[strikes], 0)
    # A note inside a longer one on its key shares that one's release, and is cut only by what reaches back into it.
    slack_s = np.where(has_end, score.times_s[releases] - notes.end_s, 0)
    durations_s = notes.duration_s + np.where(growth_s < 0, np.minimum(0, growth_s + slack_s), growth_s)
    if options.strength:
        durations_s = np.minimum(durations_s, until_next_strike_s(starts_s, notes.key.round().astype(int)))
    velocities = notes.velocity + (messages[strikes, 2] - score.messages[strikes, 2])
    return Notes(starts_s, durations_s, notes.key, velocities)


def stylize_file(
    midi: PathLike,
    output: PathLike,
    style: Music,
    *,
    live: bool = False,
    strength: float | None = None,
    max_delay_s: float | None = None,
    time_limit_s: float | None = None,
    method: str | None = None,
    pedal: bool | None = None,
    config: Config | None = None,
    plot: PathLike | None = None,
    on_progress: Progress = no_progress,
) -> int:
    """Gives a MIDI file the touch of another performance. It keeps its tracks and all its other events.

    Args:
        midi: The MIDI file to read.
        output: The MIDI file to write.
        style: The name of a built-in style, or a performance to learn one from, as a MIDI file or as rows.
        live: See only the past, as `play` does, so that no note depends on later ones.
        strength: How far the style takes over, from 0 to 1. None is 0.7.
        max_delay_s: The longest that a note may be delayed. None is 0 live, and otherwise what the method needs.
        time_limit_s: After this long, finish with the best result so far. None is no limit.
        method: "voiced", which is the default, or "paper" for the published baseline.
        config: A JSON file of settings, or a dictionary of the same. The other arguments override it.
        pedal: Whether a piece that has no pedal gets one. None is True.
        plot: A .png, .svg or .pdf file, for a picture of the notes before and after.
        on_progress: Is called with the share of the work that is done, from 0 to 1.

    Returns:
        The number of notes.

    Example:
        >>> agogic.stylize_file("piece.mid", "styled.mid", "pianist.mid", pedal=False)
        15
    """
    options = options_from(
        config, strength=strength, max_delay_s=max_delay_s, time_limit_s=time_limit_s, method=method, pedal=pedal
    )
    check_midi_output(output, [midi, style, config])
    if plot is not None:
        check_picture(plot, [midi, style, config, output])
    source, chosen = MidiFile(midi), load_style(style)
    options = _suited_to(source, options)
    changes = (_played_live if live else restyled_score)(source.score, chosen, options, on_progress)
    source.save_changed(output, *changes)
    if plot is not None:
        with replacing(plot) as temporary:
            draw_styling(
                temporary, performance_of(source.score), performance_of(changes.score(source.score.end_s)), chosen
            )
    return len(source.score.note_indices()[0])


def _suited_to(source: MidiFile, options: Options) -> Options:
    """Drums and the ends of pieces stay on the grid, so all else must."""
    return replace(options, timing=False) if source.skipped_notes or source.has_pieces else options


def _played_live(score: Score, style: Style, options: Options, on_progress: Progress) -> Changes:
    if options.method == PAPER:
        raise AgogicError("The paper's method needs the whole piece, so it cannot run live. Choose one of the two.")
    if not options.strength:
        return Changes(score.times_s, score.messages)
    recorder = NoteRecorder()
    styler = Styler(style, strength=options.strength, max_delay_s=options.max_delay_s or 0, strength_cc=0, style_cc=0)
    chain = Chain([styler, recorder], RATE_HZ)
    for _ in OfflineHost(chain).play(score):
        on_progress(min(1, chain.native.frame / max(1, score.end_s * RATE_HZ)))
    events = recorder.midi()
    played_frames = np.rint(score.times_s * RATE_HZ)
    frames, messages = played_frames.copy(), score.messages.copy()

    struck = events[is_note_on(events)]
    frames[struck["tag"]], messages[struck["tag"], 2] = struck["frame"], struck["data2"]
    release_of = dict(zip(*(indices.tolist() for indices in score.note_indices()), strict=True))
    for tag, frame in events[is_note_off(events)][["tag", "frame"]].tolist():
        if (release := release_of.pop(tag, NO_RELEASE)) != NO_RELEASE:  # Overlapping notes end with several.
            frames[release] = frame
    return separated(score, Changes(score.times_s + (frames - played_frames) / RATE_HZ, messages))


def styles() -> dict[str, str]:
    """The built-in styles, by name, each with a description.

    Example:
        >>> agogic.styles()["gentle"]
        'Soft and joined'
    """
    return built_in_styles()
