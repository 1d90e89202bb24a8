"""What the bar network hears: the sound of each beat, and how like the beats before it that is."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from .features import BANDS, KEYS, STEP_RATE_HZ

SLOTS, LAGS = 4, 16
"""A beat is heard in so many parts, and compared with so many earlier beats."""
REGISTER_EDGES = np.array([0, 1, 2, 3, 4, 6, 8, 11, 14, 18, 23, 29, 36, 43, 50, 57, BANDS])
REGISTERS = len(REGISTER_EDGES) - 1
LEVEL, RISE, PITCH = slice(0, REGISTERS), slice(REGISTERS, 2 * REGISTERS), slice(2 * REGISTERS, 2 * REGISTERS + KEYS)
"""The columns of a slot."""
BANDS_LAG_S, KEYS_LAG_S = 0.01, 0.04
"""How late a sound shows in each spectrum."""
PERIODS_S, HARMONY_ROWS = (0.05, 4.0), 8
BASS_FADES_KEYS, PEAK_REACH_KEYS, RECENT_BEATS = (18, 28), 3, 4

_bands, _keys = np.arange(BANDS)[:, None], np.arange(KEYS)[:, None]
_is_in_register = (_bands >= REGISTER_EDGES[:-1]) & (_bands < REGISTER_EDGES[1:])
_near, _bass = abs(_keys - _keys.T) <= PEAK_REACH_KEYS, np.interp(_keys, BASS_FADES_KEYS, (1, 0))
_harmony_columns = np.arange(12 * HARMONY_ROWS).reshape(-1, 12)
INTO_REGISTERS = (_is_in_register / _is_in_register.sum(axis=0)).astype("f")
INTO_PEAKS = (np.eye(KEYS) - _near / _near.sum(axis=0)).astype("f")
INTO_CLASSES = np.hstack([(_keys % 12 == np.arange(12)) * share for share in (_bass, 1 - _bass)]).astype("f")
IN_EVERY_KEY = np.array([np.roll(_harmony_columns, key, axis=1).ravel() for key in range(12)])
"""The columns of the harmony, transposed by each number of semitones."""


class BeatFeatures(NamedTuple):
    """Each is clips by beats by its columns."""

    sound: Floats
    likeness: Floats
    harmony: Floats
    """Rows of the twelve pitch classes, in the bass and above it: for each half of the beat, and before it."""


def _shares(edges_s: Floats, steps: int) -> Floats:
    """Slots by how much of each step lies in them."""
    before = np.clip(edges_s[:, None] * STEP_RATE_HZ - np.arange(steps), 0, 1).astype(np.float32)
    return before[1:] - before[:-1]


def slots_of(levels: Floats, start_s: float, end_s: float) -> Floats:
    """SLOTS by their columns, for one beat of normalised steps. Each slot has a sixteenth note in its middle."""
    edges_s = start_s + (end_s - start_s) * (np.arange(SLOTS + 1) - 0.5) / SLOTS
    first = max(0, int(edges_s[0] * STEP_RATE_HZ) - 1)
    levels = levels[first : max(0, int((edges_s[-1] + KEYS_LAG_S) * STEP_RATE_HZ) + 1)].astype(np.float32)
    edges_s -= first / STEP_RATE_HZ
    bands, before = levels[:, :BANDS], np.zeros((len(levels), BANDS + 2), np.float32)
    before[1:, 1:-1] = bands[:-1]
    rises = np.maximum(0, bands - np.maximum(before[:, 1:-1], np.maximum(before[:, 2:], before[:, :-2])))
    early, late = (_shares(edges_s + lag_s, len(levels)) for lag_s in (BANDS_LAG_S, KEYS_LAG_S))
    early_means, late_means = (each / (each.sum(axis=1, keepdims=True) + 1e-3) for each in (early, late))
    by_register = [each @ INTO_REGISTERS for each in (early_means @ bands, early @ rises)]
    return np.hstack([*by_register, late_means @ levels[:, BANDS:]])


def _unit(vectors: Floats, least_length: float) -> Floats:
    return vectors / (np.sqrt((vectors * vectors).sum(axis=-1, keepdims=True)) + least_length)


def beat_features(slots: Floats, periods_s: Floats) -> BeatFeatures:
    """From clips by beats by slots by columns. Those of a beat depend on no later one, and on LAGS earlier ones."""
    clips, beats = periods_s.shape
    flat, numbers = (clips, beats, -1), np.arange(beats)
    ages = numbers[:, None] - numbers
    recent = ((ages > 0) & (ages <= RECENT_BEATS)).astype(np.float32) / RECENT_BEATS

    level, rises = slots[..., LEVEL].mean(axis=2), np.log1p(4 * slots[..., RISE]).reshape(flat)
    pattern = (slots[..., LEVEL] - level[:, :, None]).reshape(flat)
    change = recent.sum(axis=1, keepdims=True) * level - recent @ level
    slowness = np.log(np.clip(periods_s[..., None], *PERIODS_S))
    # The factors bring each near a spread of 1.
    sound = np.concatenate([3 * pattern, 2 * rises, 4 * change, level - 1, 2 * slowness + 1], axis=2)

    keys = slots[..., PITCH].reshape(-1, KEYS)
    peaks = np.maximum(0, keys @ INTO_PEAKS)
    halves = ((peaks * keys) @ INTO_CLASSES).reshape(clips, beats, 2, -1, 2, 12).mean(axis=3)
    chord = _unit(halves.mean(axis=2), 0.05).reshape(flat)
    before = [(ages == 1).astype(np.float32) @ chord, (recent * (ages > 1)) @ chord]
    harmony = np.concatenate([_unit(halves, 0.05).reshape(flat), *before], axis=2)

    marks = [chord[..., :12], chord[..., 12:]]
    marks += [_unit(each, 0.1) for each in (peaks.reshape(clips, beats, SLOTS, KEYS).mean(axis=2), rises, pattern)]
    earlier = numbers[:, None] - np.arange(1, LAGS + 1)
    cosines = np.stack([mark @ mark.swapaxes(1, 2) for mark in marks], axis=3)[:, numbers[:, None], earlier % beats]
    return BeatFeatures(sound, (2 * cosines * (earlier >= 0)[..., None] - 1).reshape(flat), harmony)
