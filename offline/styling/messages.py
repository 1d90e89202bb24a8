"""From a score's messages to the notes that are styled, and back."""

from collections import defaultdict, deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Flags, Floats, Integers
from ...engine.events import CONTROL, NOTE_OFF, NOTE_ON, PROGRAM_CHANGE, SUSTAIN
from ...engine.music.channels import STATUS_BYTE, channel_of, on_channel
from ...engine.music.marks import Marks
from ...engine.music.metres import Grid
from ...engine.music.notes import UNRELEASED_S, Notes
from ...engine.music.parts import LAST_KEYBOARD_PROGRAM, LAST_PIANO_PROGRAM
from ...engine.music.pedal import pedal_spans_s
from ...engine.music.score import NO_RELEASE, Score, key_ids
from ...engine.progress import Progress
from ...plugins.style.style import Style
from .articulation import KEY_RETURNS_IN_S, until_next_strike_s
from .options import Options
from .piece import Piece
from .whole_piece import restyled

BRIEFEST_S = 1e-4


class Changes(NamedTuple):
    """A new time and value for each message of a score, and any further messages."""

    times_s: Floats
    messages: Integers
    added: Score = Score(np.zeros(0), np.zeros((0, 3), int), 0)
    tempo_warp_s: Floats | None = None
    """With free time: some of the score's times, and how far a new tempo map delays them. `times_s` include this."""

    def score(self, end_s: float) -> Score:
        end_s += 0 if self.tempo_warp_s is None else np.interp(end_s, *self.tempo_warp_s)
        times_s = np.concatenate([self.times_s, self.added.times_s])
        order = np.argsort(times_s, kind="stable")
        return Score(times_s[order], np.vstack([self.messages, self.added.messages])[order], times_s.max(initial=end_s))

    def notes(self, original: Score) -> Notes:
        """In the order in which the original strikes them."""
        return _notes_between(self.times_s, self.messages, *_paired(original))


def _notes_between(times_s: Floats, messages: Integers, strikes: Integers, releases: Integers) -> Notes:
    """Each has a duration above 0."""
    held_s = np.maximum(BRIEFEST_S, times_s[releases] - times_s[strikes])
    durations_s = np.where(releases == NO_RELEASE, UNRELEASED_S, held_s)
    return Notes.of(times_s[strikes], durations_s, *messages[strikes, 1:].T)


def restyled_score(
    score: Score,
    style: Style,
    options: Options,
    on_progress: Progress,
    grid: Grid | None = None,
    marks: Marks | None = None,
) -> Changes:
    """The marks are those of `score.notes()`."""
    strikes, releases = _paired(score)
    if not len(strikes) or not options.strength:
        return Changes(score.times_s, score.messages)
    order = np.lexsort((score.messages[strikes, 1], score.times_s[strikes]))
    strikes, releases = strikes[order], releases[order]
    channels, has_end = channel_of(score.messages[strikes, 0]), releases != NO_RELEASE
    played, programs = _notes_between(score.times_s, score.messages, strikes, releases), _programs(score, strikes)
    is_piano, is_keyboard = _is_piano(channels, programs), programs <= LAST_KEYBOARD_PROGRAM
    pedals_s = pedal_spans_s(_without_channels(score, np.setdiff1d(channels, channels[is_keyboard])))
    piece = Piece(
        played, key_ids(score.messages[strikes]), is_keyboard, is_piano, pedals_s, grid, marks and marks[order]
    )
    rendition = restyled(piece, style, options, on_progress)

    times_s = np.where(score.times_s > played.start_s[0], rendition.moved_s(score.times_s), score.times_s)
    messages, notes = score.messages.copy(), rendition.notes
    times_s[strikes], messages[strikes, 2] = notes.start_s, notes.velocity
    # A note of no length is how some programs write a unison. Given one, it would end its twin.
    times_s[releases[has_end]] = (notes.start_s + notes.duration_s * (played.duration_s > BRIEFEST_S))[has_end]
    added = _pedalling(rendition.added_pedals_s, channels[is_piano])
    has_new_tempo = options.free_time and rendition.warp_s[1].any()
    return Changes(times_s, messages, added, rendition.warp_s if has_new_tempo else None)


def _is_piano(channels: Integers, programs: Integers) -> Flags:
    """Strings and winds would only drone under a pedal, even if their channel is a piano at times."""
    return ~np.isin(channels, channels[programs > LAST_PIANO_PROGRAM])


def _pedalling(pedals_s: Floats, channels: Integers) -> Score:
    pianos = np.unique(channels).tolist()
    moves = [(on_channel(CONTROL, channel), SUSTAIN, value) for value in (127, 0) for channel in pianos]
    return Score(pedals_s.ravel().repeat(len(pianos)), np.array(moves * len(pedals_s), int).reshape(-1, 3), 0)


def on_own_ports(score: Score, pedalling: Score) -> Score:
    """The live styler's pedal, which it plays on the engine's channels, for the pianos of the score."""
    if score.messages[:, 0].max(initial=0) <= STATUS_BYTE:
        return pedalling
    strikes, _ = score.note_indices()
    channels = channel_of(score.messages[strikes, 0])
    pedals_s = pedal_spans_s(replace(pedalling, end_s=pedalling.times_s.max(initial=score.end_s)))
    return _pedalling(pedals_s, channels[_is_piano(channels, _programs(score, strikes))])


def _without_channels(score: Score, channels: Integers) -> Score:
    is_kept = ~np.isin(channel_of(score.messages[:, 0]), channels)
    return Score(score.times_s[is_kept], score.messages[is_kept], score.end_s)


def _programs(score: Score, strikes: Integers) -> Integers:
    """Of each note. One that comes on the note's own tick counts, since tracks are in no order."""
    programs, statuses = np.zeros(len(strikes), int), score.messages[:, 0]
    for status in np.unique(statuses[statuses & 0xF0 == PROGRAM_CHANGE]):
        changes, is_own = np.flatnonzero(statuses == status), channel_of(statuses[strikes]) == channel_of(status)
        latest = np.searchsorted(score.times_s[changes], score.times_s[strikes[is_own]], side="right")
        programs[is_own] = np.append(0, score.messages[changes, 1])[latest]
    return programs


def separated(score: Score, changes: Changes) -> Changes:
    """With each note ended before its key is struck again, also where the score's own notes overlap."""
    strikes, releases = _paired(score)
    times_s, messages = changes.times_s.copy(), score.messages[strikes]
    waits_s = until_next_strike_s(times_s[strikes], key_ids(messages))
    is_late = (releases != NO_RELEASE) & (times_s[releases] > times_s[strikes] + waits_s)
    times_s[releases[is_late]] = (times_s[strikes] + np.maximum(waits_s - KEY_RETURNS_IN_S, waits_s / 2))[is_late]
    return changes._replace(times_s=times_s)


def _paired(score: Score) -> tuple[Integers, Integers]:
    """Like `note_indices`, but where notes on one key overlap, each gets a note-off to move."""
    strikes, releases = score.note_indices()
    release_of = dict(zip(strikes.tolist(), releases.tolist(), strict=True))
    taken, waiting = set(release_of.values()), defaultdict[tuple[int, int], deque[int]](deque)
    for index, (status, key, velocity) in enumerate(score.messages.tolist()):
        is_off = status & 0xF0 == NOTE_OFF or (status & 0xF0 == NOTE_ON and not velocity)
        if release_of.get(index) == NO_RELEASE:
            waiting[channel_of(status), key].append(index)
        elif is_off and index in taken:
            waiting[channel_of(status), key].clear()
        elif is_off and waiting[channel_of(status), key]:
            release_of[waiting[channel_of(status), key].popleft()] = index
    return strikes, np.array(list(release_of.values()), int)
