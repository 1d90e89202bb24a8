"""Runs the beat network, and keeps what it remembers."""

from functools import cache
from pathlib import Path

import numpy as np

from ...bindings.beat_network import NativeBeatNetwork
from ...engine.arrays import Floats
from .features import BANDS, KEYS, QUIETEST_LEVEL_DB, normalised

WEIGHTS = Path(__file__).with_name("tracker.bin")
LARGEST_RISE_DB = 6

shipped_weights = cache(WEIGHTS.read_bytes)


class BeatNetwork:
    def __init__(self, weights: bytes | None = None) -> None:
        """Other weights than the shipped ones are the content of a file that the trainer wrote."""
        self._network, self._loud_db = NativeBeatNetwork(weights or shipped_weights()), QUIETEST_LEVEL_DB
        self.levels: Floats = np.zeros((0, BANDS + KEYS))
        """Of the last push, as the network heard them."""

    def push(self, levels_db: Floats, is_locked: bool = False) -> Floats:
        """From steps of a SpectrumStream to the probabilities that `outputs` lists."""
        if is_locked:  # A knock on the microphone must not bury the music after it.
            excess_db = levels_db[:, :BANDS].max(axis=1, keepdims=True) - self._loud_db - LARGEST_RISE_DB
            levels_db = levels_db - np.maximum(0, excess_db)
        self.levels, self._loud_db = normalised(levels_db, self._loud_db)
        return self._network.push(self.levels)
