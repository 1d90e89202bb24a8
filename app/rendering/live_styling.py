"""Notes to styled notes through the live styler, as `play` would give them."""

import numpy as np

from ...bindings.styler import ADDED_TAG
from ...engine.chain import Chain
from ...engine.errors import AgogicError
from ...engine.events import is_note_off, is_note_on
from ...engine.hosts.offline import OfflineHost
from ...engine.music.notes import Notes
from ...engine.music.pedal import pedal_spans_s, sustained
from ...engine.music.score import NO_RELEASE, Score
from ...engine.progress import Progress
from ...offline.styling.articulation import until_next_strike_s
from ...offline.styling.messages import Changes, on_own_ports, separated
from ...offline.styling.options import PAPER, Options
from ...plugins.monitor.note_recorder import NoteRecorder
from ...plugins.style.plugin import Styler
from ...plugins.style.style import Style

RATE_HZ = 48000


def check_auto_pedal(auto_pedal: bool, live: bool) -> None:
    if auto_pedal and not live:
        raise AgogicError("The automatic pedal is for live styling. Add live, or leave the pedal to the whole piece.")


def played_live(
    score: Score, style: Style, options: Options, on_progress: Progress, auto_pedal: bool = False
) -> Changes:
    if options.method == PAPER:
        raise AgogicError("The paper's method needs the whole piece, so it cannot run live. Choose one of the two.")
    if not options.strength and not auto_pedal:
        return Changes(score.times_s, score.messages)
    recorder, values = NoteRecorder(), {"strength": options.strength, "max_delay_s": options.max_delay_s or 0}
    chain = Chain([Styler(style, strength_cc=0, style_cc=0, auto_pedal=auto_pedal, **values), recorder], RATE_HZ)
    for _ in OfflineHost(chain).play(score):
        on_progress(min(1, chain.native.frame / max(1, score.end_s * RATE_HZ)))
    events = recorder.midi()
    moves = events[events["tag"] == ADDED_TAG]
    pedalling = np.column_stack([moves[field].astype(int) for field in ("status", "data1", "data2")])
    added = on_own_ports(score, Score(moves["frame"] / RATE_HZ, pedalling, 0))
    if not options.strength:
        return Changes(score.times_s, score.messages, added)
    played_frames = np.rint(score.times_s * RATE_HZ)
    frames, messages = played_frames.copy(), score.messages.copy()

    struck = events[is_note_on(events)]
    frames[struck["tag"]], messages[struck["tag"], 2] = struck["frame"], struck["data2"]
    release_of = dict(zip(*(indices.tolist() for indices in score.note_indices()), strict=True))
    for tag, frame in events[is_note_off(events)][["tag", "frame"]].tolist():
        if (release := release_of.pop(tag, NO_RELEASE)) != NO_RELEASE:  # Overlapping notes end with several.
            frames[release] = frame
    return separated(score, Changes(score.times_s + (frames - played_frames) / RATE_HZ, messages, added))


def score_played_live(
    score: Score, style: Style, options: Options, on_progress: Progress, auto_pedal: bool = False
) -> Notes:
    """In the order in which the score strikes them."""
    changes = played_live(score, style, options, on_progress, auto_pedal)
    return _as_pedalled(changes.notes(score), changes.added)


def notes_played_live(
    notes: Notes, style: Style, options: Options, on_progress: Progress, auto_pedal: bool = False
) -> Notes:
    """Only the changes are taken from the messages, so that what MIDI would round stays as it was given."""
    score, strikes = Score.from_notes(notes)
    times_s, messages, added, _ = played_live(score, style, options, on_progress, auto_pedal)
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
    return _as_pedalled(Notes(starts_s, durations_s, notes.key, velocities), added)


def _as_pedalled(notes: Notes, pedalling: Score) -> Notes:
    """Rows have no pedal, so a note that it holds lasts until it rises, or until its key is struck again."""
    if not len(pedalling.times_s):
        return notes
    held_s = sustained(notes, pedal_spans_s(pedalling)).duration_s
    free_s = until_next_strike_s(notes.start_s, notes.key.round().astype(int))
    return notes.changed(duration_s=np.maximum(notes.duration_s, np.minimum(held_s, free_s)))
