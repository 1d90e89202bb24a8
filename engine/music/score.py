"""MIDI messages in seconds: what a chain plays, whatever file or array it came from."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..arrays import Events, Floats, Integers
from ..events import (
    ALL_NOTES_OFF,
    CONTROL,
    NOTE_OFF,
    NOTE_ON,
    SOSTENUTO,
    SUSTAIN,
    is_note_off,
    is_note_on,
    key_ids,
    midi_events,
)
from .notes import Notes

NO_RELEASE = -1


@dataclass(frozen=True)
class Score:
    times_s: Floats
    messages: Integers
    """A row of status, data 1 and data 2 for each time."""
    end_s: float

    @classmethod
    def from_notes(cls, notes: Notes) -> tuple["Score", Integers]:
        """Also gives the index of each note's note-on."""
        count = len(notes)
        strikes = np.column_stack([np.full(count, NOTE_ON), notes.key, notes.velocity])
        releases = np.column_stack([np.full(count, NOTE_OFF), notes.key, np.zeros(count)])
        times_s = np.concatenate([notes.end_s, notes.start_s])
        # Releases come first among equal times, so that a repeated note is not ended by the one before it.
        order = np.argsort(times_s, kind="stable")
        score = cls(times_s[order], np.vstack([releases, strikes]).round().astype(int)[order], times_s.max(initial=0))
        return score, np.argsort(order)[count:]

    def events(self, rate_hz: float) -> Events:
        """Tagged with their index here. At the end, keys and pedals that were left down are lifted."""
        closing = [(CONTROL | channel, controller, 0) for channel, controller in self._left_down()]
        times_s = np.concatenate([self.times_s, np.full(len(closing), self.end_s)])
        messages = np.vstack([self.messages, np.array(closing, int).reshape(-1, 3)])
        events = midi_events(np.rint(times_s * rate_hz).astype(np.int64), messages)
        return np.repeat(events, _repeats(events))

    def _left_down(self) -> list[tuple[int, int]]:
        """Each channel with a controller that it needs. A needless one would cut short what a style still holds."""
        statuses, numbers, values = self.messages.T
        kinds, channels = statuses & 0xF0, statuses & 0x0F
        is_key, is_pedal = (
            np.isin(kinds, (NOTE_ON, NOTE_OFF)),
            (kinds == CONTROL) & np.isin(numbers, (SUSTAIN, SOSTENUTO)),
        )
        moves = np.flatnonzero(is_key | is_pedal)[::-1]
        last = moves[np.unique((2 * (128 * channels + numbers) + is_pedal)[moves], return_index=True)[1]]
        down = last[(kinds[last] != NOTE_OFF) & (values[last] > 0)]
        controllers = np.where(is_pedal[down], numbers[down], ALL_NOTES_OFF)
        return sorted(set(zip(channels[down].tolist(), controllers.tolist(), strict=True)))

    def note_indices(self) -> tuple[Integers, Integers]:
        """Each note-on, and the note-off that ends it; NO_RELEASE if the key is struck again first, or never lifted."""
        events = self.events(1)
        strikes = is_note_on(events)
        is_note = strikes | is_note_off(events)
        by_key = np.flatnonzero(is_note)[np.argsort(key_ids(events)[is_note], kind="stable")]
        this, following = by_key[:-1], by_key[1:]
        ended = ~strikes[following] & (key_ids(events)[this] == key_ids(events)[following])
        releases = np.full(len(events), NO_RELEASE)
        releases[this[ended]] = events["tag"][following[ended]]
        return events["tag"][strikes].astype(int), releases[strikes]

    def notes(self) -> Notes:
        """In order of time. A note that has no release has a duration of NaN."""
        strikes, releases = self.note_indices()
        durations_s = np.where(releases == NO_RELEASE, np.nan, self.times_s[releases] - self.times_s[strikes])
        return Notes.of(self.times_s[strikes], durations_s, *self.messages[strikes, 1:].T)


def _repeats(events: Events) -> Integers:
    """How often to send each. Where notes on one key overlap, its one damper stays up until the last ends. All their
    note-offs come then, since another instrument may count them.

    A key that lacks a note-off is left alone, since counting would hold it down for good.
    """
    steps = is_note_on(events).astype(int) - is_note_off(events)
    depths, early = defaultdict[int, int](int), defaultdict[int, list[int]](list)
    repeats, moves, counted = np.ones(len(events), int), [], np.flatnonzero(steps)
    for index, key, step in zip(
        counted.tolist(), key_ids(events)[counted].tolist(), steps[counted].tolist(), strict=True
    ):
        depths[key] = max(0, depths[key] + step)
        if step < 0 and depths[key]:
            early[key].append(index)
        elif step < 0 and key in early:
            moves.append((key, early.pop(key), index))
    for key, moved, last in moves:
        if not depths[key]:
            repeats[moved], repeats[last] = 0, 1 + len(moved)
    return repeats
