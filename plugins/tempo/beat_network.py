"""Runs the beat network, and keeps what it remembers."""

from functools import cache
from pathlib import Path

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.network import load_network
from .features import BANDS, QUIETEST_LEVEL_DB, normalised

WEIGHTS = Path(__file__).with_name("tracker.onnx")
LARGEST_RISE_DB = 6

shipped_network = cache(lambda: load_network(WEIGHTS))


class BeatNetwork:
    def __init__(self) -> None:
        self._network, self._loud_db = shipped_network(), QUIETEST_LEVEL_DB
        self._state = np.zeros(self._network.get_inputs()[1].shape, np.float32)

    def push(self, levels_db: Floats, is_locked: bool = False) -> Floats:
        """From steps of a SpectrumStream to the probabilities that `outputs` lists."""
        if is_locked:  # A knock on the microphone must not bury the music after it.
            excess_db = levels_db[:, :BANDS].max(axis=1, keepdims=True) - self._loud_db - LARGEST_RISE_DB
            levels_db = levels_db - np.maximum(0, excess_db)
        levels, self._loud_db = normalised(levels_db, self._loud_db)
        steps = []
        for step in levels:
            heard, self._state = self._network.run(None, {"levels": step[None, None], "state": self._state})
            steps.append(heard[0])
        return np.concatenate(steps)
