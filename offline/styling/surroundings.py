"""Which keys are struck around each chord, and what that says of harmony and form."""

from typing import NamedTuple

import numpy as np

from ...bindings.library import KEYS
from ...engine.arrays import Floats, Integers
from ...engine.music.chords import chord_sizes
from .interpretation import SAME_TIME_S, Plain

MEMORIES_S = np.array([0.15, 0.6, 2.5, 10], np.float32)
MOMENT, BEAT, BAR, PHRASE = range(len(MEMORIES_S))
PITCH_CLASSES = (np.arange(KEYS)[:, None] % 12 == np.arange(12)).astype(np.float32)
REPEAT_REACH_CHORDS, NEAREST_REPEAT_S = 256, 1.2


class Surroundings(NamedTuple):
    times_s: Floats
    """Of each chord."""
    chords: Integers
    """The chord of each note."""
    struck: Floats
    """Chords by keys."""
    held: Floats
    """The same for earlier notes that still sound."""
    before: Floats
    """Chords by MEMORIES_S by keys: fading counts of the strikes of earlier chords."""
    after: Floats


def surroundings_of(plain: Plain) -> Surroundings:
    notes, starts = plain.notes, plain.chord_starts
    times_s, chords = notes.start_s[starts], np.arange(len(starts)).repeat(chord_sizes(starts, len(notes)))
    keys = notes.key.round().astype(int)
    struck, changes = np.zeros((2, len(starts) + 1, KEYS), np.float32)
    struck[chords, keys] = 1
    np.add.at(changes, (chords + 1, keys), 1)
    np.add.at(changes, (np.maximum(chords + 1, np.searchsorted(times_s, notes.end_s - 100 * SAME_TIME_S)), keys), -1)
    struck, held = struck[:-1], np.minimum(1, changes.cumsum(axis=0)[:-1])
    return Surroundings(
        times_s, chords, struck, held, _faded(struck, times_s), _faded(struck[::-1], -times_s[::-1])[::-1]
    )


def _faded(struck: Floats, times_s: Floats) -> Floats:
    kept = np.exp(np.maximum(-20, -np.diff(times_s)[:, None, None] / MEMORIES_S[:, None])).astype(np.float32)
    sums = np.zeros((len(struck), len(MEMORIES_S), KEYS), np.float32)
    for chord in range(1, len(struck)):
        # The floor keeps out denormal numbers, which are slow.
        sums[chord] = (sums[chord - 1] + (struck[chord - 1] + 1e-9)) * kept[chord - 1]
    return sums


def unit_shapes(counts: Floats) -> Floats:
    """Along the last axis. The product of two is 1 where the same keys are struck equally often."""
    return np.sqrt(counts / (counts.sum(axis=-1, keepdims=True) + 1e-4))


def harmony_changes(around: Surroundings) -> list[Floats]:
    """How unlike the pitch classes from each chord on are those before it, and how much they rub."""
    before, onward = around.before @ PITCH_CLASSES, (around.after + around.struck[:, None]) @ PITCH_CLASSES
    novelties = 1 - (unit_shapes(before) * unit_shapes(onward)).sum(axis=2)
    near = before[:, BEAT] + onward[:, BEAT]
    sounding = np.minimum(1, (around.struck + around.held) @ PITCH_CLASSES)
    rubs = [
        (each * np.roll(each, steps, 1)).sum(axis=1)
        for each in (unit_shapes(near), sounding / 2)
        for steps in (1, 2, 6)
    ]
    in_key = (unit_shapes(near) * unit_shapes(before[:, PHRASE] + onward[:, PHRASE])).sum(axis=1)
    return [*(3 * novelties.T), *(2 * np.array(rubs)), 5 * (1 - in_key)]


def repeats(around: Surroundings) -> list[Floats]:
    """Whether the music from each chord on, or up to it, is heard nearby too. Phrases begin where only the first is."""
    sides = (around.after + around.struck[:, None], around.before)
    onward, up_to = (unit_shapes(side[:, BEAT] + side[:, BAR] / 4) for side in sides)
    found = []
    for first in range(0, len(onward), REPEAT_REACH_CHORDS):
        own = slice(first, first + REPEAT_REACH_CHORDS)
        others = slice(max(0, first - REPEAT_REACH_CHORDS), first + 2 * REPEAT_REACH_CHORDS)
        later_s = around.times_s[others] - around.times_s[own, None]
        both = np.array([shapes[own] @ shapes[others].T for shapes in (onward, up_to)])
        rows, columns = np.arange(len(later_s)), []
        for allowed in (later_s < -NEAREST_REPEAT_S, later_s > NEAREST_REPEAT_S):
            for likeness in both * allowed:
                columns += list(both[:, rows, likeness.argmax(axis=1)] * allowed.any(axis=1))
        found.append(columns)
    return list(2 * np.hstack(found) ** 3)
