"""From audio at any rate, in blocks of any size, to the rate at which onsets and beats are analysed."""

import numpy as np
import soxr

from ..arrays import Floats
from .channels import LARGEST_SAMPLE
from .framing import Framer

ANALYSIS_RATE_HZ = 22050
FILTER_S, CUTOFF_HZ = 0.0012, 10000


class PromptResampler:
    """soxr's filters hold back up to 22 ms. A short filter before its interpolator holds back 0.6."""

    def __init__(self, rate_hz: int) -> None:
        half = round(FILTER_S * rate_hz / 2) if rate_hz > ANALYSIS_RATE_HZ else 0
        taps = np.sinc(2 * CUTOFF_HZ / rate_hz * np.arange(-half, half + 1)) * np.kaiser(2 * half + 1, 6)
        self._taps, self._framer = taps / taps.sum(), Framer(len(taps), 1)
        is_right = rate_hz == ANALYSIS_RATE_HZ
        self._stream = None if is_right else soxr.ResampleStream(rate_hz, ANALYSIS_RATE_HZ, 1, quality="QQ")

    def push(self, mono: Floats) -> Floats:
        mono = np.minimum(np.maximum(mono, -LARGEST_SAMPLE), LARGEST_SAMPLE)
        if self._stream is None or not len(mono):
            return mono
        return self._stream.resample_chunk(np.convolve(self._framer.push(mono), self._taps, "valid").astype(np.float32))
