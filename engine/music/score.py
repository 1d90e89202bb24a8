"""MIDI messages in seconds: what a chain plays, whatever file or array it came from."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..arrays import Events, Floats, Integers
from ..events import ALL_NOTES_OFF, CONTROL, NOTE_OFF, NOTE_ON, SOSTENUTO, SUSTAIN, midi_events
from .channels import STATUS_BYTE, channel_of, on_channel
from .notes import Notes
from .sharing import on_one_port

NO_RELEASE = -1


@dataclass(frozen=True)
class Score:
    times_s: Floats
    messages: Integers
    """A row of status, data 1 and data 2 for each time. A status also holds the port, as `channels.py` says."""
    end_s: float
    is_for_sound: bool = True
    """False where only its keys and pedals are to be heard, so that parts may share a channel at any volume."""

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
        """On 16 channels, and tagged with their index here. At the end, keys and pedals that are down are lifted."""
        times_s, messages, tags = self._played()
        if messages[:, 0].max(initial=0) > STATUS_BYTE:
            causes, messages = on_one_port(times_s, messages, self.is_for_sound)
            kept = _sent(messages)
            times_s, messages, tags = times_s[causes[kept]], messages[kept], tags[causes[kept]]
        events = midi_events(np.rint(times_s * rate_hz).astype(np.int64), messages)
        events["tag"] = tags
        return events

    def _played(self) -> tuple[Floats, Integers, Integers]:
        """The times, messages and indices."""
        closing = [(on_channel(CONTROL, channel), controller, 0) for channel, controller in self._left_down()]
        times_s = np.concatenate([self.times_s, np.full(len(closing), self.end_s)])
        messages = np.vstack([self.messages, np.array(closing, int).reshape(-1, 3)]).astype(int)
        sent = _sent(messages)
        return times_s[sent], messages[sent], sent

    def _left_down(self) -> list[tuple[int, int]]:
        """Each channel with a controller that it needs. A needless one would cut short what a style still holds."""
        statuses, numbers, values = self.messages.T
        kinds, channels = statuses & 0xF0, channel_of(statuses)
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
        _, messages, indices = self._played()
        steps, keys = _key_steps(messages), key_ids(messages)
        strikes = steps > 0
        by_key = np.flatnonzero(steps)[np.argsort(keys[steps != 0], kind="stable")]
        this, following = by_key[:-1], by_key[1:]
        ended = ~strikes[following] & (keys[this] == keys[following])
        releases = np.full(len(messages), NO_RELEASE)
        releases[this[ended]] = indices[following[ended]]
        return indices[strikes], releases[strikes]

    def notes(self) -> Notes:
        """In order of time. A note that has no release has a duration of NaN."""
        strikes, releases = self.note_indices()
        durations_s = np.where(releases == NO_RELEASE, np.nan, self.times_s[releases] - self.times_s[strikes])
        return Notes.of(self.times_s[strikes], durations_s, *self.messages[strikes, 1:].T)


def key_ids(messages: Integers) -> Integers:
    """One number for each key of each channel."""
    return channel_of(messages[:, 0]) * 128 + messages[:, 1]


def _key_steps(messages: Integers) -> Integers:
    """1 for a note-on, -1 for a note-off, and otherwise 0."""
    kinds = messages[:, 0] & 0xF0
    return np.where((kinds == NOTE_ON) & (messages[:, 2] > 0), 1, -1) * np.isin(kinds, (NOTE_ON, NOTE_OFF))


def _sent(messages: Integers) -> Integers:
    """The indices of those to send. Where notes on one key overlap, its one damper stays up until the last ends. All
    their note-offs come then, since another instrument may count them.

    A key that lacks a note-off is left alone, since counting would hold it down for good.
    """
    steps = _key_steps(messages)
    depths, early = defaultdict[int, int](int), defaultdict[int, list[int]](list)
    repeats, moves, counted = np.ones(len(messages), int), [], np.flatnonzero(steps)
    for index, key, step in zip(
        counted.tolist(), key_ids(messages)[counted].tolist(), steps[counted].tolist(), strict=True
    ):
        depths[key] = max(0, depths[key] + step)
        if step < 0 and depths[key]:
            early[key].append(index)
        elif step < 0 and key in early:
            moves.append((key, early.pop(key), index))
    for key, moved, last in moves:
        if not depths[key]:
            repeats[moved], repeats[last] = 0, 1 + len(moved)
    return np.repeat(np.arange(len(messages)), repeats)
