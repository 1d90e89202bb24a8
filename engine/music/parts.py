"""The part that each channel of a score plays: when its keys sound, and how its controls differ from another's."""

from bisect import bisect, bisect_left
from collections import defaultdict
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache

import numpy as np

from ..arrays import Floats, Integers
from ..events import ALL_NOTES_OFF, ALL_SOUND_OFF, CONTROL, NOTE_OFF, NOTE_ON
from .channels import channel_of
from .controls import Controls, is_control

# In General MIDI, the harpsichord and the clavinet follow the pianos. They have keys, but no pedal.
LAST_PIANO_PROGRAM, LAST_KEYBOARD_PROGRAM = 5, 7
# As in native/keyboard.c.
PEDAL_RESTS_BELOW, DAMPERS_CLEAR_AT, SWITCH_ON, HIGHEST_DAMPED_KEY = 24, 84, 64, 89
DYING_S, UNDAMPED_DYING_S = 0.5, 3.0
STEADY_DB, MOST_CHANGES_COMPARED = 1.0, 256
GAIN_COLUMN, PITCH_COLUMN, PROGRAM_COLUMN, PEDAL_COLUMNS, DAMPER_COLUMNS = 1, 2, 3, slice(4, 7), slice(4, 6)


class Difference(IntEnum):
    """From the least to the most harm that it does to a note to follow another part."""

    NONE, LEVEL, SWELL, PROGRAM, PEDAL, PITCH = range(6)


@dataclass
class Hold:
    """A key, from when it goes down."""

    part: int
    key: int
    velocity: int
    start_s: float
    damped_s: float
    strikes: list[int] = field(default_factory=list)
    """The indices of its note-ons."""
    releases: list[int] = field(default_factory=list)
    """For each note-off that it needs, the index of the message that stands for it."""

    @property
    def silent_s(self) -> float:
        return self.damped_s + (UNDAMPED_DYING_S if self.key > HIGHEST_DAMPED_KEY else DYING_S)


def lifts_all_keys(kind: int, number: int) -> bool:
    return kind == CONTROL and (number >= ALL_NOTES_OFF or number == ALL_SOUND_OFF)


class Parts:
    def __init__(self, times_s: Floats, messages: Integers, is_for_sound: bool) -> None:
        """Unless it is for sound, volume and pitch make no difference."""
        self.holds = _holds(times_s, messages)
        self._histories = _histories(times_s, messages)
        for history in self._histories.values():
            history[:, [GAIN_COLUMN, PITCH_COLUMN]] *= is_for_sound
        self._compared = cache(self._compare)
        by_part = defaultdict[int, list[Hold]](list)
        for hold in self.holds:
            by_part[hold.part].append(hold)
        for part, holds in by_part.items():
            self._sustain(holds, self._histories[part], float(times_s[-1]))

    @staticmethod
    def _sustain(holds: list[Hold], history: Floats, end_s: float) -> None:
        changes_s, is_pedalled = history[:, 0], history[:, DAMPER_COLUMNS].any(axis=1)
        lifts_s = np.minimum.accumulate(np.where(is_pedalled, end_s, changes_s)[::-1])[::-1]
        latest = np.searchsorted(changes_s, [hold.damped_s for hold in holds], side="right") - 1
        for hold, lift_s in zip(holds, lifts_s[latest].tolist(), strict=True):
            hold.damped_s = max(hold.damped_s, lift_s)

    def difference(self, hold: Hold, other: int) -> tuple[Difference, float]:
        """The worst while it sounds, and by how many dB its own part is the louder at its start."""
        if other == hold.part:
            return Difference.NONE, 0.0
        changes_s, differences, gains_db = self._compared(hold.part, other)
        first = bisect(changes_s, hold.start_s) - 1
        stop = bisect_left(changes_s, hold.silent_s)
        during = slice(first, min(stop, first + MOST_CHANGES_COMPARED))
        swells = stop > during.stop or max(gains_db[during]) - min(gains_db[during]) > STEADY_DB
        return Difference(max(*differences[during], Difference.SWELL * swells)), gains_db[first]

    def _compare(self, part: int, other: int) -> tuple[list[float], list[int], list[float]]:
        histories = self._histories[part], self._histories[other]
        changes_s = np.union1d(*(each[:, 0] for each in histories))
        own, others = (each[np.searchsorted(each[:, 0], changes_s, side="right") - 1] for each in histories)
        apart = (own - others).round(2)
        differences = np.select(
            [apart[:, PITCH_COLUMN] != 0, apart[:, PEDAL_COLUMNS].any(axis=1), apart[:, PROGRAM_COLUMN] != 0],
            [Difference.PITCH, Difference.PEDAL, Difference.PROGRAM],
            np.where(apart[:, GAIN_COLUMN] != 0, Difference.LEVEL, Difference.NONE),
        )
        is_new = (np.diff(differences, prepend=-1) != 0) | (np.diff(apart[:, GAIN_COLUMN], prepend=0) != 0)
        return changes_s[is_new].tolist(), differences[is_new].tolist(), apart[is_new, GAIN_COLUMN].tolist()


def _holds(times_s: Floats, messages: Integers) -> list[Hold]:
    """In order of time, and as yet without the pedal."""
    holds, down = list[Hold](), defaultdict[int, dict[int, Hold]](dict)
    for index, (time_s, (status, number, value)) in enumerate(zip(times_s.tolist(), messages.tolist(), strict=True)):
        kind, keys = status & 0xF0, down[part := channel_of(status)]
        if kind == NOTE_ON and value:
            if number not in keys:
                keys[number] = Hold(part, number, value, time_s, float(times_s[-1]))
                holds.append(keys[number])
            keys[number].strikes.append(index)
        elif kind in (NOTE_ON, NOTE_OFF) or lifts_all_keys(kind, number):
            for key in list(keys) if kind == CONTROL else {number} & keys.keys():
                hold = keys.pop(key)
                hold.damped_s, hold.releases = time_s, [index] * len(hold.strikes)
    return holds


def _histories(times_s: Floats, messages: Integers) -> dict[int, Floats]:
    """For each part, rows of a time and of what its controls then do."""
    controls = dict.fromkeys(np.unique(channel_of(messages[:, 0])).tolist(), Controls())
    rows = {part: [(-1.0, *_effects(Controls()))] for part in controls}
    for time_s, (status, number, value) in zip(times_s.tolist(), messages.tolist(), strict=True):
        if is_control(kind := status & 0xF0, number):
            part = channel_of(status)
            controls[part] = controls[part].after(kind, number, value)
            rows[part].append((time_s, *_effects(controls[part])))
    return {part: np.array(each) for part, each in rows.items()}


def _effects(controls: Controls) -> tuple[float, ...]:
    return (
        controls.gain_db,
        controls.semitones,
        (controls.program > LAST_PIANO_PROGRAM) + (controls.program > LAST_KEYBOARD_PROGRAM),
        max(0, min(controls.sustain, DAMPERS_CLEAR_AT) - PEDAL_RESTS_BELOW),
        controls.sostenuto >= SWITCH_ON,
        max(0, controls.soft - PEDAL_RESTS_BELOW),
    )
