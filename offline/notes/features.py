"""What the transcription network sees: two spectrograms on a scale of keys, one sharp in pitch and one in time."""

import numpy as np
from scipy import sparse

from ...engine.arrays import Floats
from ...engine.dsp.filter_banks import bands_around
from ...engine.dsp.spectrogram import spectrogram
from ...engine.music.keys import key_hz

RATE_HZ, HOP = 16000, 320
FRAME_RATE_HZ = RATE_HZ / HOP
WINDOWS = (2560, 640)
LOWEST_KEY, HIGHEST_KEY, BINS_PER_KEY = 20, 118, 3
BINS = (HIGHEST_KEY - LOWEST_KEY + 1) * BINS_PER_KEY
RANGE_DB = 75


def _key_filters(size: int, tuning_semitones: float) -> sparse.csr_array:
    keys = LOWEST_KEY + tuning_semitones + (np.arange(BINS) - BINS_PER_KEY // 2) / BINS_PER_KEY
    centres_hz = key_hz(keys)
    widths_hz = centres_hz * (2 ** (1 / 12 / BINS_PER_KEY) - 1)
    return sparse.csr_array(bands_around(size, RATE_HZ, centres_hz, widths_hz).astype(np.float32))


def _key_powers(audio: Floats, size: int, tuning_semitones: float) -> Floats:
    window, filters = (np.hanning(size) / size).astype(np.float32), _key_filters(size, tuning_semitones)
    return spectrogram(audio.astype(np.float32), window, HOP, (size // 2, size // 2), lambda powers: powers @ filters.T)


def levels_db(audio: Floats, tuning_semitones: float = 0) -> Floats:
    """From frames by channels at RATE_HZ, to frames by windows by bins. Frame n is centred n hops in."""
    powers = np.empty((len(audio) // HOP + 1, len(WINDOWS), BINS), np.float32)
    for index, size in enumerate(WINDOWS):
        powers[:, index] = _key_powers(audio, size, tuning_semitones)
    return 10 * np.log10(powers + 1e-20)


def loud_level_db(levels: Floats) -> float:
    return float(np.quantile(levels[:, 0].max(axis=1), 0.98))


def scaled(levels: Floats, loud_db: float) -> Floats:
    return np.maximum(0, levels - loud_db + RANGE_DB) / (RANGE_DB / 2)
