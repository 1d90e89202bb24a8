"""Live articulation: guesses how long a key will be held, and finds the stretch that gives the reference's legato."""

import math
from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...bindings.library import KEYS
from ...bindings.styler import LATEST_RELEASE_IN_HOLDS, SHORTEST_NOTE_S
from ...engine.arrays import Floats
from ...engine.music.chords import TOGETHER_S
from .touch import LEGATO_RANGE, LINE_SEARCH_NOTES, LINE_SEMITONES, LONGEST_WAIT_S

FIGURE_FADES_S, FIGURE_SEMITONES, NO_FIGURE_WEIGHT = 1.0, 4.0, 0.03
NEARNESS = np.exp(-abs(np.arange(KEYS)[:, None] - np.arange(KEYS)) / FIGURE_SEMITONES)
# The doubt about a hold, as a logarithm, up to which a note is shortened. The more there is to do, the more is risked.
SAFE_DOUBT, DOUBT_PER_SHORTENING = 0.15, 0.8
LONGEST_EXTENSION_S = 0.35
LOG_STRETCHES, REHEARSED_NOTES = np.linspace(-1.5, 2, 15), 80
# Until so many notes are known, the stretch leans on a guess of the player's legato.
GUESSED_NOTES, GUESSED_LEGATO = 3, 0.85


class Holds(NamedTuple):
    expected_s: Floats
    doubts: Floats


class Figures:
    """For each key, fading sums of the holds of the last notes near it."""

    def __init__(self) -> None:
        self._sums, self._time_s = np.zeros((3, KEYS)), 0.0

    def add(self, start_s: float, key: int, hold_s: float) -> None:
        logarithm, weight = math.log(max(hold_s, SHORTEST_NOTE_S)), _faded(self._time_s - start_s)
        self._sums += np.array([[weight], [weight * logarithm], [weight * logarithm**2]]) * NEARNESS[key]

    def holds_at(self, time_s: float) -> Holds:
        self._sums, self._time_s = self._sums * _faded(time_s - self._time_s) + 1e-30, max(time_s, self._time_s)
        total, first, second = self._sums
        variances = np.maximum(0, second / total - (first / total) ** 2)
        return Holds(np.exp(first / total), np.sqrt(variances + NO_FIGURE_WEIGHT / total))


def _faded(age_s: float) -> float:
    return math.exp(-max(0, age_s) / FIGURE_FADES_S)


def plan_lengths(holds: Holds, log_stretches: Floats) -> tuple[Floats, Floats, Floats]:
    """A plan's stretch, expected hold and longest extension."""
    stretches = np.exp(log_stretches)
    is_safe = holds.doubts < SAFE_DOUBT - DOUBT_PER_SHORTENING * log_stretches
    extensions_s = np.minimum(LONGEST_EXTENSION_S, 2 * holds.expected_s * np.maximum(0, stretches - 1))
    return stretches, np.where(is_safe, holds.expected_s, 0), extensions_s


@dataclass
class HeldNote:
    start_s: float
    key: int
    expected: Holds
    hold_s: float | None = None
    can_grow: bool = True
    wait_s: float | None = None
    """Until the next note of its line."""


class Rehearsal:
    """Plays each note again as the styler would at each of a few stretches, and keeps the mean legato of each."""

    def __init__(self) -> None:
        self._waiting: deque[HeldNote] = deque(maxlen=LINE_SEARCH_NOTES)
        self._legatos, self._count = np.zeros(len(LOG_STRETCHES)), 0

    def press(self, note: HeldNote) -> None:
        for earlier in self._waiting:
            wait_s = note.start_s - earlier.start_s
            if earlier.wait_s is None and wait_s > TOGETHER_S and abs(note.key - earlier.key) <= LINE_SEMITONES:
                earlier.wait_s = wait_s
                self.learn_from(earlier)
        self._waiting.append(note)

    def learn_from(self, note: HeldNote) -> None:
        """Once both its hold and its wait are known."""
        if note.hold_s is None or note.wait_s is None or note.wait_s >= LONGEST_WAIT_S:
            return
        stretches, expected_s, extensions_s = plan_lengths(note.expected, LOG_STRETCHES)
        styled_s = note.hold_s + note.can_grow * np.minimum(extensions_s, note.hold_s * np.maximum(0, stretches - 1))
        is_eased = (stretches < 1) & (note.hold_s < LATEST_RELEASE_IN_HOLDS * expected_s)
        eased_s = np.minimum(note.hold_s, np.maximum(SHORTEST_NOTE_S, stretches * expected_s))
        legatos = np.maximum(np.where(is_eased, eased_s, styled_s) / note.wait_s, LEGATO_RANGE[0])
        self._count = min(self._count + 1, REHEARSED_NOTES)
        self._legatos += (np.minimum(legatos, LEGATO_RANGE[1]) - self._legatos) / self._count

    def log_stretch_for(self, legato: float) -> float:
        found = float(np.interp(legato, self._legatos + 1e-6 * LOG_STRETCHES, LOG_STRETCHES))
        return (self._count * found + GUESSED_NOTES * math.log(legato / GUESSED_LEGATO)) / (self._count + GUESSED_NOTES)
