"""What the transcription network sees: two spectrograms on a scale of keys, one sharp in pitch and one in time."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, sparse

from ...engine.arrays import Floats
from ..corpus.keys import key_hz

RATE_HZ, HOP = 16000, 320
FRAME_RATE_HZ = RATE_HZ / HOP
WINDOWS = (2560, 640)
LOWEST_KEY, HIGHEST_KEY, BINS_PER_KEY = 20, 118, 3
BINS = (HIGHEST_KEY - LOWEST_KEY + 1) * BINS_PER_KEY
RANGE_DB = 75
FRAMES_AT_ONCE = 2000


def key_filters(window: int, tuning_semitones: float) -> sparse.csr_array:
    """Triangles, which interpolate where the transform's bins lie further apart than ours."""
    keys = LOWEST_KEY + tuning_semitones + (np.arange(BINS) - BINS_PER_KEY // 2) / BINS_PER_KEY
    centres = np.array([key_hz(key) for key in keys])[:, None] * window / RATE_HZ
    widths = np.maximum(1, centres * (2 ** (1 / 12 / BINS_PER_KEY) - 1))
    return sparse.csr_array(np.maximum(0, 1 - abs(np.arange(window // 2 + 1) - centres) / widths).astype(np.float32))


def levels_db(audio: Floats, tuning_semitones: float = 0) -> Floats:
    """From frames by channels at RATE_HZ, to frames by windows by bins. Frame n is centred n hops in."""
    count = len(audio) // HOP + 1
    powers = np.empty((count, len(WINDOWS), BINS), np.float32)
    for index, size in enumerate(WINDOWS):
        window, filters = (np.hanning(size) / size).astype(np.float32), key_filters(size, tuning_semitones)
        padded = np.pad(audio.astype(np.float32).T, ((0, 0), (size // 2, size // 2)))
        frames = sliding_window_view(padded, size, axis=1)[:, ::HOP]
        for start in range(0, count, FRAMES_AT_ONCE):
            # Channels are added as power, since spaced microphones can cancel.
            power = (abs(fft.rfft(frames[:, start : start + FRAMES_AT_ONCE] * window)) ** 2).mean(axis=0)
            powers[start : start + FRAMES_AT_ONCE, index] = power @ filters.T
    return 10 * np.log10(powers + 1e-20)


def loud_level_db(levels: Floats) -> float:
    return float(np.quantile(levels[:, 0].max(axis=1), 0.98))


def scaled(levels: Floats, loud_db: float) -> Floats:
    return np.maximum(0, levels - loud_db + RANGE_DB) / (RANGE_DB / 2)
