"""How much each band of the atoms' energy has just risen, which is what the tempo tracker follows."""

import numpy as np

from ...engine.arrays import Floats
from .framing import FRAME_RATE_HZ

BANDS = 48
# Picks flicker between frames, so energy is pooled, and must rise above a whole stretch of its past.
POOLED_FRAMES, REFERENCE_FRAMES = 3, 4
# 20 dB a second, so that a knock on the microphone does not bury the music after it.
LEVEL_DECAY = 10 ** (-2 / FRAME_RATE_HZ)
FLOOR_SHARE_OF_LEVEL = 1e-4
# What the last bit of 16-bit audio leaves in a band.
SILENT_ENERGY = 1e-8

DELAY_S = 0.012
"""From an attack to the end of the frame in which the function peaks, less one hop."""


class Flux:
    """The paper's rise of partials, in a logarithm whose floor follows the running level, so that gain cancels."""

    def __init__(self) -> None:
        self._energies = np.zeros((POOLED_FRAMES, BANDS))
        self._pooled = np.zeros((REFERENCE_FRAMES + POOLED_FRAMES, BANDS))
        self._level = 0.0

    def push(self, energies: Floats) -> Floats:
        """The rise in each band."""
        self._energies[:-1], self._pooled[:-1] = self._energies[1:], self._pooled[1:]
        self._energies[-1] = energies
        pooled = self._pooled[-1] = self._energies.sum(axis=0)
        self._level = max(self._level * LEVEL_DECAY, pooled.sum())
        floor = FLOOR_SHARE_OF_LEVEL * self._level + SILENT_ENERGY
        return np.log(np.maximum(1, (pooled + floor) / (self._pooled[:REFERENCE_FRAMES].max(axis=0) + floor)))
