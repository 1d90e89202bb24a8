"""Tzanetakis's beat histogram: the periods that stand out in the envelopes of a wavelet transform's octaves."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.framing import Framer
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...plugins.tempo.network_outputs import FASTEST_BPM, SLOWEST_BPM
from .timing import NoTempoError, Timing

WINDOW, HOP, LEVELS, DECIMATION = 1 << 17, 1 << 15, 4, 16
ENVELOPE_RATE_HZ = ANALYSIS_RATE_HZ / DECIMATION
ALPHA, PEAKS, RISE_STEPS = 0.99, 5, 32
BPMS = np.arange(SLOWEST_BPM, FASTEST_BPM + 0.1, 0.25)
BIN_SHARE = 0.01
"""How far a peak spreads in the histogram."""
OCTAVES, LEAST_SHARE = ((1 / 4, 0.5), (1 / 2, 0.9), (1, 1), (2, 0.9)), 0.05


def _envelope(window: Floats) -> Floats:
    """How far the bands rise. The paper takes their levels, whose swells and long notes bury the beat."""
    import pywt
    from scipy.signal import lfilter

    total = np.zeros(WINDOW // DECIMATION)
    for band in pywt.wavedec(window, "db2", "periodization", LEVELS):
        # The paper prints this filter with the wrong sign and no delay.
        envelope = lfilter([1 - ALPHA], [1, -ALPHA], abs(band), zi=[ALPHA * abs(band).mean()])[0][
            :: len(band) // len(total)
        ]
        total[RISE_STEPS:] += np.maximum(0, envelope[RISE_STEPS:] - envelope[:-RISE_STEPS])
    return total


class BeatHistogram:
    def __init__(self) -> None:
        self._framer, self._histogram, self._frames = Framer(WINDOW, HOP), np.zeros(len(BPMS)), 0

    def push(self, samples: Floats) -> None:
        stretch = self._framer.push(samples)
        for start in range(0, len(stretch) - WINDOW + 1, HOP):
            self._frames += HOP
            self._add(_envelope(stretch[start : start + WINDOW])[-self._frames // DECIMATION :])

    def _add(self, envelope: Floats) -> None:
        lags = np.arange(int(60 * ENVELOPE_RATE_HZ / FASTEST_BPM), int(60 * ENVELOPE_RATE_HZ / SLOWEST_BPM))
        sums = np.fft.irfft(abs(np.fft.rfft(envelope - envelope.mean(), 2 * WINDOW // DECIMATION)) ** 2)
        heights = sums[lags] / (sums[0] + 1e-30)
        peaks = 1 + np.flatnonzero((heights[1:-1] > np.maximum(0, heights[:-2])) & (heights[1:-1] >= heights[2:]))
        for _ in range(PEAKS):
            if len(peaks):
                peak = peaks[heights[peaks].argmax()]
                self._histogram += heights[peak] * np.exp(
                    -0.5 * ((BPMS * lags[peak] / 60 / ENVELOPE_RATE_HZ - 1) / BIN_SHARE) ** 2
                )
                peaks = peaks[abs(lags[peaks] / lags[peak] - 1) > 5 * BIN_SHARE]

    def timing(self, low_bpm: float, high_bpm: float) -> Timing:
        """A beat repeats with its bar, and at half and double its tempo, which a dotted rhythm does not."""
        support = sum(np.interp(ratio * BPMS, BPMS, self._histogram, 0, 0) * weight for ratio, weight in OCTAVES)
        support = support * ((low_bpm <= BPMS) & (high_bpm >= BPMS))
        if support.max() <= LEAST_SHARE * self._histogram.max():
            raise NoTempoError("its envelope does not repeat" + " within the range" * bool(self._histogram.any()))
        return Timing(float(BPMS[support.argmax()]))
