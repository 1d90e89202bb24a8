"""Notes to styled notes, through the live styler: each note is decided from the past alone."""

import numpy as np
from numpy.typing import ArrayLike

from ..bindings.library import EASE_EVENT
from ..engine.arrays import Floats, Integers
from ..engine.chain import Chain
from ..engine.events import is_note_off, is_note_on
from ..engine.files.midi import MidiFile
from ..engine.files.paths import PathLike, check_output
from ..engine.hosts.offline import OfflineHost
from ..engine.score import NO_RELEASE, Score, checked_notes
from ..plugins.monitor.event_log import EventLog
from ..plugins.style.plugin import MAX_DELAY, STRENGTH, Styler
from ..plugins.style.style import load_style
from .settings import Music

RATE_HZ = 48000


def stylize(
    notes: ArrayLike,
    style: Music,
    *,
    live: bool = False,
    strength: float = STRENGTH.default,
    max_delay_s: float = MAX_DELAY.default,
) -> Floats:
    """Takes and returns rows of start (s), duration (s), key and velocity, in the same order.

    `live` guarantees that no note depends on later ones. Without it, the method is free to look ahead; the present
    one does not.
    """
    rows = checked_notes(notes)
    score, row_strikes = Score.from_notes(rows)
    times_s, messages = _styled(score, style, strength, max_delay_s)
    moved_s = times_s - score.times_s
    strikes, releases = score.note_indices()
    row_releases = releases[np.searchsorted(strikes, row_strikes)]
    rows[:, 0] += moved_s[row_strikes]
    rows[:, 1] += np.where(row_releases == NO_RELEASE, 0, moved_s[row_releases] - moved_s[row_strikes])
    rows[:, 3] += messages[row_strikes, 2] - score.messages[row_strikes, 2]
    return rows


def stylize_file(
    midi: PathLike,
    output: PathLike,
    style: Music,
    *,
    live: bool = False,
    strength: float = STRENGTH.default,
    max_delay_s: float = MAX_DELAY.default,
) -> int:
    """The same for a MIDI file, whose tracks and other events are kept. Returns the number of notes styled."""
    check_output(output, [midi, style])
    source = MidiFile(midi)
    source.save_changed(output, *_styled(source.score, style, strength, max_delay_s))
    return len(source.score.note_indices()[0])


def _styled(score: Score, style: Music, strength: float, max_delay_s: float) -> tuple[Floats, Integers]:
    """A new time and value for each of the score's messages."""
    log = EventLog()
    chain = Chain([Styler(load_style(style), strength=strength, max_delay_s=max_delay_s), log], RATE_HZ)
    for _ in OfflineHost(chain).play(score):
        pass
    events = log.events
    played_frames = np.rint(score.times_s * RATE_HZ)
    frames, messages = played_frames.copy(), score.messages.copy()

    struck = events[is_note_on(events)]
    frames[struck["tag"]], messages[struck["tag"], 2] = struck["frame"], struck["data2"]

    strikes, releases = score.note_indices()
    release_of = dict(zip(strikes.tolist(), releases.tolist(), strict=True))
    eases = {int(event["tag"]): event for event in events[events["kind"] == EASE_EVENT]}
    for tag, frame in events[is_note_off(events)][["tag", "frame"]].tolist():
        if release_of.get(tag, NO_RELEASE) != NO_RELEASE:
            # MIDI cannot damp a note in part. It ends at the ease, unless the player went on holding it.
            ease = eases.get(tag)
            ends_early = ease is not None and frame - ease["frame"] <= ease["value"] * RATE_HZ
            frames[release_of[tag]] = ease["frame"] if ease is not None and ends_early else frame
    return score.times_s + (frames - played_frames) / RATE_HZ, messages
