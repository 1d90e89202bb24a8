"""A network's own opinion of the tempo, steadied for the display. It serves where no line fits the beats."""

import numpy as np

from ...engine.arrays import Floats
from .network_outputs import TEMPI_BPM

NEAR_SHARE = 0.15
NEARNESS = np.maximum(0, 1 - abs(np.log(TEMPI_BPM[:, None] / TEMPI_BPM)) / NEAR_SHARE)


class LikelyTempo:
    def __init__(self, fades_s: float, loyalty: float) -> None:
        """Another tempo must be `loyalty` times as likely as the present one to take its place."""
        self.period_s = 0.5
        self.allowed_share = 0.0
        """How much of the opinion is for tempi that are allowed."""
        self._fades_s, self._loyalty, self._chances = fades_s, loyalty, np.zeros(len(TEMPI_BPM))

    def update(self, chances: Floats, allowed: Floats, after_s: float) -> None:
        self._chances += (chances - self._chances) * min(1, after_s / self._fades_s)
        weights = allowed * (self._chances + 1e-9)
        loyalty = 1 + (self._loyalty - 1) * (abs(np.log(TEMPI_BPM * self.period_s / 60)) < NEAR_SHARE)
        near = weights * (NEARNESS[(NEARNESS @ weights * loyalty).argmax()] > 0)
        self.period_s = float(60 * near.sum() / (near @ TEMPI_BPM))
        self.allowed_share = float(weights.sum() / (self._chances.sum() + 1e-6))
