"""What rooms, microphones and worn records do to training audio."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import butter, fftconvolve, sosfilt

from agogic.engine.arrays import Floats
from training.common.random_draws import log_uniform


def in_a_room(
    mono: Floats, rate_hz: int, random: np.random.Generator, echoes_db: tuple[float, float] = (-16, 3)
) -> Floats:
    decay_s = log_uniform(0.15, 2, random)
    times_s = np.arange(round(decay_s * rate_hz)) / rate_hz
    echoes = random.standard_normal(len(times_s)) * 10 ** (-3 * times_s / decay_s) * (times_s > random.uniform(0, 0.02))
    echoes = sosfilt(butter(1, random.uniform(0.08, 0.4) * rate_hz, fs=rate_hz, output="sos"), echoes)
    echoes *= 10 ** (random.uniform(*echoes_db) / 20) / np.linalg.norm(echoes)
    return mono + fftconvolve(mono, echoes.astype(np.float32))[: len(mono)]


def coloured_noise(frames: int, rate_hz: int, random: np.random.Generator) -> Floats:
    """Between white and brown, sometimes with mains hum; its RMS is about 1."""
    pole = 1 - 10 ** random.uniform(-2.5, 0)
    noise = sosfilt([[1, 0, 0, 1, -pole, 0]], random.standard_normal(frames))
    noise /= noise.std()
    if random.random() < 0.2:
        radians = 2 * np.pi * random.choice([50, 60]) * np.arange(frames) / rate_hz
        noise += sum(random.random() / number * np.sin(number * radians) for number in range(1, 6))
    return noise


def scratched(mono: Floats, rate_hz: int, random: np.random.Generator) -> Floats:
    """With clicks, and with dropouts of up to 60 ms."""
    mono, peak, seconds = mono.copy(), abs(mono).max(), len(mono) / rate_hz
    for start in random.integers(0, len(mono), random.poisson(random.uniform(0, 3) * seconds)):
        click = mono[start : start + random.integers(1, rate_hz // 500)]
        click += peak * random.uniform(0, 1) * random.standard_normal(len(click)) / len(click) ** 0.25
    for start in random.integers(0, len(mono), random.poisson(random.uniform(0, 0.7) * seconds)):
        mono[start : start + round(random.uniform(0.003, 0.06) * rate_hz)] = 0
    return mono


def _hum(frames: int, rate_hz: int, random: np.random.Generator) -> Floats:
    radians, slope = 2 * np.pi * random.choice([50, 60, 100, 120]) * np.arange(frames) / rate_hz, random.uniform(0, 2)
    numbers = range(1, random.choice([2, 4, 8, 30]))
    return sum(
        (random.random() / n**slope * np.sin(n * radians + random.uniform(0, 7) * (slope > 1)) for n in numbers),
        0 * radians,
    )


def recorded(mono: Floats, rate_hz: int, random: np.random.Generator) -> Floats:
    """Through a room, a compressor, distortion, noise and a narrow band, each only sometimes. Silence becomes noise."""
    if not mono.any():
        hiss, hum = coloured_noise(len(mono), rate_hz, random), _hum(len(mono), rate_hz, random)
        mono = (hiss, hiss, hum, hum + 10 ** random.uniform(-4, 0) * hiss)[random.integers(4)]
    else:
        mono = in_a_room(mono, rate_hz, random) if random.random() < 0.75 else mono
        mono = mono / mono.std()
        if random.random() < 0.4:
            mono = mono / uniform_filter1d(maximum_filter1d(abs(mono) + 0.5, 1000), 1000) ** random.uniform(0.3, 0.9)
        if random.random() < 0.25:
            mono = np.tanh(mono / mono.std() * random.uniform(0.2, 1.2))
        if random.random() < 0.7:
            mono = mono + coloured_noise(len(mono), rate_hz, random) * mono.std() * 10 ** (-random.uniform(15, 60) / 20)
    if random.random() < 0.2:
        mono = sosfilt(butter(8, random.uniform(3500, 10000), fs=rate_hz, output="sos"), mono)
    return mono / mono.std() * 10 ** random.uniform(-2.8, -0.7)
