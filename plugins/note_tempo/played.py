"""The notes and pedal moves of the last moments, gathered into chords as they come."""

import math

import numpy as np

from ...engine.arrays import Floats
from ...engine.events import ALL_NOTES_OFF, ALL_SOUND_OFF, CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from ...engine.music.notes import Notes
from ...engine.music.pedal import is_pedal_down
from .chord_features import CHORD_S, PAST_CHORDS, chord_features

START, END = 0, 1
# Features look at the steps between past chords too.
KEPT_CHORDS = PAST_CHORDS + 2
LARGEST_CHORD, KEPT_PEDAL_MOVES = 64, 32


class Played:
    def __init__(self) -> None:
        self._chords: list[list[list[float]]] = []
        """Each note is its start, end, key and velocity."""
        self._down: dict[tuple[int, int], list[float]] = {}
        self._long_held: list[list[float]] = []
        self._pedals_s: list[float] = []
        self.closes_s = math.inf
        """When the newest chord is complete, if it has not been taken yet."""

    @property
    def is_chord_open(self) -> bool:
        return math.isfinite(self.closes_s)

    def add(self, time_s: float, status: int, data1: int, data2: int) -> None:
        """Take the chord first, if it has closed by then."""
        kind, channel = status & 0xF0, status & 0x0F
        if kind in (NOTE_ON, NOTE_OFF) and (note := self._down.pop((channel, data1), None)):
            note[END] = time_s
        if kind == NOTE_ON and data2:
            if not self.is_chord_open:
                self.closes_s = time_s + CHORD_S
                self._chords.append([])
            if len(self._chords[-1]) < LARGEST_CHORD:
                self._down[channel, data1] = [time_s, math.inf, data1, data2]
                self._chords[-1].append(self._down[channel, data1])
        elif kind == CONTROL and data1 == SUSTAIN and is_pedal_down(data2) != len(self._pedals_s) % 2:
            self._pedals_s = [*self._pedals_s[2 * (len(self._pedals_s) > KEPT_PEDAL_MOVES) :], time_s]
        elif kind == CONTROL and data1 in (ALL_NOTES_OFF, ALL_SOUND_OFF):
            for key in [key for key in self._down if key[0] == channel]:
                self._down.pop(key)[END] = time_s

    def take_chord(self) -> tuple[float, float, Floats]:
        """When the newest chord began, the mean time of its notes, and its features."""
        self.closes_s, newest = math.inf, self._chords[-1]
        if len(self._chords) > KEPT_CHORDS:
            earlier = self._long_held + self._chords.pop(0)
            self._long_held = [note for note in earlier if note[END] > self._chords[-2][0][START]]
        chords = [self._long_held] * bool(self._long_held) + self._chords
        starts_s, ends_s, keys, velocities = np.array([note for chord in chords for note in chord]).T
        firsts = np.cumsum([0, *map(len, chords[:-1])])
        features = chord_features(
            Notes(starts_s, ends_s - starts_s, keys, velocities), firsts, np.array(self._pedals_s)
        )
        return newest[0][START], float(starts_s[firsts[-1] :].mean()), features[-1]
