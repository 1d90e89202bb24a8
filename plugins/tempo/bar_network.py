"""The network that takes one step for each beat, and says where in its bar that beat lay."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np

from ...engine.arrays import Floats
from .beat_features import IN_EVERY_KEY, LAGS, beat_features, slots_of

WEIGHTS = Path(__file__).with_name("bars.npz")
BEATS_AT_ONCE = 64


@cache
def shipped_weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: each.astype(np.float32) for name, each in stored.items()}


class BarNetwork:
    """The same sums as `training/bars/network.py`."""

    def __init__(self, weights: dict[str, Floats] | None = None) -> None:
        self._weights = weights or shipped_weights()
        self._slots, self._periods_s = list[Floats](), list[float]()
        self._memory = np.zeros(len(self._weights["memory.weight_hh_l0"].T), np.float32)

    def push(self, levels: Floats, beats_s: Sequence[float]) -> Floats:
        """The chances of PLACES for each beat but the last, which only ends the one before it.

        The beats follow those that were pushed before. Their times count from the first of the normalised steps.
        """
        firsts = range(0, len(beats_s) - 1, BEATS_AT_ONCE)
        return np.concatenate([self._hear(levels, beats_s[first : first + BEATS_AT_ONCE + 1]) for first in firsts])

    def _hear(self, levels: Floats, beats_s: Sequence[float]) -> Floats:
        count = len(beats_s) - 1
        self._slots = self._slots[-LAGS:] + [slots_of(levels, *beat) for beat in pairwise(beats_s)]
        self._periods_s = self._periods_s[-LAGS:] + [end_s - start_s for start_s, end_s in pairwise(beats_s)]
        features = beat_features(np.array([self._slots]), np.array([self._periods_s], np.float32))
        sound, likeness, harmony = (each[0, -count:] for each in features)
        in_every_key = self._layer("chords", harmony[:, IN_EVERY_KEY].reshape(12 * count, -1))
        chords = self._layer("cadences", in_every_key).reshape(count, 12, -1).max(axis=1)
        heard = np.hstack([self._layer("sound", sound), self._layer("likeness", likeness), chords])
        inputs = heard @ self._weights["memory.weight_ih_l0"].T + self._weights["memory.bias_ih_l0"]
        odds = np.exp(
            [self._weights["exit.weight"] @ self._recur(each) + self._weights["exit.bias"] for each in inputs]
        )
        return odds / odds.sum(axis=1, keepdims=True)

    def _layer(self, name: str, rows: Floats) -> Floats:
        return np.maximum(0, rows @ self._weights[f"{name}.weight"].T + self._weights[f"{name}.bias"])

    def _recur(self, inputs: Floats) -> Floats:
        remembered = self._weights["memory.weight_hh_l0"] @ self._memory + self._weights["memory.bias_hh_l0"]
        inputs, remembered = inputs.reshape(3, -1), remembered.reshape(3, -1)
        recalling, keeping = 0.5 + 0.5 * np.tanh((inputs[:2] + remembered[:2]) / 2)
        new = np.tanh(inputs[2] + recalling * remembered[2])
        self._memory = new + keeping * (self._memory - new)
        return self._memory
