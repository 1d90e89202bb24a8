"""What the beat network hears: a quick spectrum for attacks, and a slow one in semitones for harmony."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.filter_banks import bands_around, even_bands
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...engine.dsp.spectrogram import LiveSpectrogram
from ...engine.music.keys import key_hz

STEP = 512
STEP_RATE_HZ = ANALYSIS_RATE_HZ / STEP
STEP_S = 1 / STEP_RATE_HZ
BANDS, QUICK_WINDOW = 64, 1024
LOWEST_KEY, KEYS, SLOW_WINDOW = 31, 60, 4096
LEVEL_FALL_DB, QUIETEST_LEVEL_DB = 2 / STEP_RATE_HZ, -90.0
RANGE_DB = 65


class SpectrumStream:
    def __init__(self) -> None:
        keys_hz = key_hz(LOWEST_KEY + np.arange(KEYS, dtype=float))
        quick = even_bands(QUICK_WINDOW, ANALYSIS_RATE_HZ, BANDS)
        slow = bands_around(SLOW_WINDOW, ANALYSIS_RATE_HZ, keys_hz, 0.06 * keys_hz)
        self._spectra = LiveSpectrogram([quick, slow], STEP)

    def push(self, samples: Floats) -> Floats:
        """Levels in dB, as steps by bands and then keys. Step n ends (n + 1) STEPs into the input."""
        return (10 * np.log10(self._spectra.push(samples) + 1e-20)).astype(np.float32)


def normalised(levels_db: Floats, loud_db: float = QUIETEST_LEVEL_DB) -> tuple[Floats, float]:
    """Levels from 0 to about 2 under the running loudest level, so that gain cancels; and that level at the end."""
    fallen_db = LEVEL_FALL_DB * np.arange(1, len(levels_db) + 1)
    peaks_db = np.maximum(levels_db[:, :BANDS].max(axis=1), QUIETEST_LEVEL_DB)
    running_db = np.maximum.accumulate(np.maximum(loud_db, peaks_db + fallen_db)) - fallen_db
    above = np.maximum(0, levels_db - (running_db[:, None] - RANGE_DB).astype(np.float32))
    return above / 30, float(running_db[-1])
