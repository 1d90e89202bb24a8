"""A rehearsal room heard through a cheap microphone. It shares no code with what the networks were trained on."""

import numpy as np
from scipy.signal import butter, fftconvolve, sosfilt

from agogic.engine.arrays import Floats

REVERBERATION_S, NOISE_DB, LEVEL_DBFS, MICROPHONE_HZ = 0.8, -15, -45, (150, 7000)


def across_the_room(mono: Floats, rate_hz: int, seed: int) -> Floats:
    """The echoes are as loud as the direct sound, the noise is pink, and the result has 16 bits."""
    random = np.random.default_rng(seed)
    times_s = np.arange(round(REVERBERATION_S * rate_hz)) / rate_hz
    echoes = random.standard_normal(len(times_s)) * 10 ** (-3 * times_s / REVERBERATION_S)
    heard = mono + fftconvolve(mono, echoes / np.linalg.norm(echoes))[: len(mono)]
    heard = sosfilt(butter(2, MICROPHONE_HZ, "band", fs=rate_hz, output="sos"), heard)
    slope = np.maximum(50, np.fft.rfftfreq(len(mono), 1 / rate_hz)) ** -0.5
    noise = np.fft.irfft(np.fft.rfft(random.standard_normal(len(mono))) * slope, len(mono))
    heard = heard / heard.std() + noise / noise.std() * 10 ** (NOISE_DB / 20)
    return (np.round(heard / heard.std() * 10 ** (LEVEL_DBFS / 20) * 32768) / 32768).astype(np.float32)
