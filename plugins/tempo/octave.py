"""Which tempi may be shown: those in the user's range, near their taps, and not half or double the present one."""

import numpy as np

from ...engine.arrays import Floats
from .network_outputs import TEMPI_BPM, TEMPO
from .recounting import recounted
from .wishes import Wishes, rows_within

SAME_OCTAVES = 0.12
HELD_S = 1.0


class Octave:
    def __init__(self, most_support_s: float) -> None:
        """The network's doubts must outweigh so much of its earlier support before the number halves or doubles."""
        self._most_support_s = most_support_s
        self._wishes: Wishes | None = None
        self._tapped_bpm: float | None = None
        self._shown_bpm: float | None = None
        self._support_s = 0.0
        self._wished = self._unrivalled = self._votes = np.zeros(len(TEMPI_BPM), np.float32)

    def settled(self, heard: Floats, step_s: float, wishes: Wishes) -> tuple[Floats, Floats]:
        """Steps of a network, recounted at a tempo that may be shown; and 1 for each such row."""
        if wishes != self._wishes:
            self._wishes, self._tapped_bpm = wishes, wishes.tapped_bpm
            self.show(None)
        heard = recounted(heard, self._wished, wishes.metre)
        votes_s = float((heard[:, TEMPO] @ self._votes).sum()) * step_s
        self._support_s = min(self._most_support_s, max(0, self._support_s + votes_s))
        return (recounted(heard, self._unrivalled), self._unrivalled) if self._support_s else (heard, self._wished)

    def hold(self) -> None:
        """Keeps the octave that is shown for a while, whatever the network says."""
        self._support_s = max(self._support_s, HELD_S)

    def show(self, bpm: float | None) -> None:
        """The tapped octave moves along with the tempo."""
        assert self._wishes
        if not bpm or not self._shown_bpm or abs(np.log2(bpm / self._shown_bpm)) > 0.5:
            self._support_s = 0
        self._shown_bpm = bpm
        self._tapped_bpm = self._tapped_bpm and (bpm or self._tapped_bpm)
        self._wished = rows_within(*self._wishes._replace(tapped_bpm=self._tapped_bpm).narrowed_bpms)
        octaves = abs(np.log2(TEMPI_BPM / (bpm or 1)))
        is_rival = abs(octaves - 1) < SAME_OCTAVES
        self._unrivalled = self._wished * ~is_rival if (self._wished * ~is_rival).any() else self._wished
        self._votes = (octaves < SAME_OCTAVES) - is_rival * self._wished
