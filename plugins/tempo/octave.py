"""Which tempi may be shown: those in the user's range, near their taps, and not half or double the present one."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from .features import STEP_RATE_HZ
from .network_outputs import TEMPI_BPM

ROW_RATIO = float(TEMPI_BPM[1] / TEMPI_BPM[0])
TAP_RATIO = 1.4
SAME_OCTAVES = 0.12
# The network's doubts must outweigh this much of its earlier support before the number halves or doubles.
MOST_SUPPORT_S = 12.0


class Wishes(NamedTuple):
    low_bpm: float
    high_bpm: float
    tapped_bpm: float | None = None


class Octave:
    def __init__(self) -> None:
        self._wishes: Wishes | None = None
        self._tapped_bpm: float | None = None
        self._shown_bpm: float | None = None
        self._support_s = 0.0
        self._wished = self._unrivalled = self._votes = np.zeros(len(TEMPI_BPM), np.float32)

    def allowed(self, tempi: Floats, wishes: Wishes) -> Floats:
        """Takes the network's tempi, as steps by rows. 1 for each that may be shown."""
        if wishes != self._wishes:
            self._wishes, self._tapped_bpm = wishes, wishes.tapped_bpm
            self.show(None)
        self._support_s = min(
            MOST_SUPPORT_S, max(0, self._support_s + float((tempi @ self._votes).sum()) / STEP_RATE_HZ)
        )
        return self._unrivalled if self._support_s else self._wished

    def show(self, bpm: float | None) -> None:
        """The tapped octave moves along with the tempo."""
        assert self._wishes
        if not bpm or not self._shown_bpm or abs(np.log2(bpm / self._shown_bpm)) > 0.5:
            self._support_s = 0
        self._shown_bpm = bpm
        low_bpm, high_bpm, _ = self._wishes
        if self._tapped_bpm:
            self._tapped_bpm = min(max(bpm or self._tapped_bpm, low_bpm), high_bpm)
            low_bpm, high_bpm = max(low_bpm, self._tapped_bpm / TAP_RATIO), min(high_bpm, self._tapped_bpm * TAP_RATIO)
        self._wished = ((low_bpm < TEMPI_BPM * ROW_RATIO) & (high_bpm > TEMPI_BPM / ROW_RATIO)).astype(np.float32)
        octaves = abs(np.log2(TEMPI_BPM / (bpm or 1)))
        is_rival = abs(octaves - 1) < SAME_OCTAVES
        self._unrivalled = self._wished * ~is_rival
        self._votes = (octaves < SAME_OCTAVES) - is_rival * self._wished
