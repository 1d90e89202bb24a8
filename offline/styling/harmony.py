"""What the pedal has to know of the harmony: where the bass moves, and what belongs together."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Flags, Floats, Integers
from .interpretation import Plain

BASS_BELOW_KEY, BASS_LASTS_S, CLASHING_SEMITONES = 55, 1.0, (1, 2, 6, 10, 11)
# A bass carries the chords that lie this far above it, for so long. At first they only spell its harmony out.
CLEAR_SEMITONES, CARRIES_S, SPELLING_S = 7, 4.0, 1.0


class Harmony(NamedTuple):
    """An item for each chord."""

    classes: Integers
    """A bit for each pitch class that is struck."""
    clashes: Flags
    """A new bass lies a step or a tritone from the last, which no pianist would hold together."""
    carriers: Integers
    """The chord whose bass lies under this one. It is the chord itself if there is none."""
    stays: Flags
    """It belongs to the harmony before it."""


def harmony_of(plain: Plain) -> Harmony:
    notes, starts = plain.notes, plain.chord_starts
    times_s, keys = notes.start_s[starts], notes.key.astype(int)
    lowest_keys, classes = np.minimum.reduceat(keys, starts), np.bitwise_or.reduceat(1 << keys % 12, starts)
    carriers = _carriers(times_s.tolist(), lowest_keys.tolist())
    is_carried = carriers < np.arange(len(starts))
    is_repeated = np.append(False, (classes[1:] & ~classes[:-1] == 0) & (np.diff(lowest_keys) >= 0))
    stays = is_repeated | (is_carried & (times_s < times_s[carriers] + SPELLING_S))
    return Harmony(classes, _bass_clashes(times_s, lowest_keys), carriers, stays)


def _carriers(times_s: list[float], lowest_keys: list[int]) -> Integers:
    carriers = [0]
    for chord in range(1, len(times_s)):
        bass_key, bass_s = lowest_keys[carriers[-1]], times_s[carriers[-1]]
        is_above = bass_key < BASS_BELOW_KEY and lowest_keys[chord] >= bass_key + CLEAR_SEMITONES
        carriers.append(carriers[-1] if is_above and times_s[chord] < bass_s + CARRIES_S else chord)
    return np.array(carriers)


def _bass_clashes(times_s: Floats, lowest_keys: Integers) -> Flags:
    clashes, bass, bass_s = np.zeros(len(times_s), bool), 0, -np.inf
    for chord in np.flatnonzero(lowest_keys < BASS_BELOW_KEY).tolist():
        key = lowest_keys[chord]
        if key <= bass + 2 or times_s[chord] > bass_s + BASS_LASTS_S:
            clashes[chord] = (key - bass) % 12 in CLASHING_SEMITONES
            bass, bass_s = key, times_s[chord]
    return clashes
