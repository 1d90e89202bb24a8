"""Synthetic kicks, snares, cymbals and clicks, different for every clip."""

from functools import cache

import numpy as np
from scipy.signal import butter, sosfilt

from agogic.engine.arrays import Floats
from agogic.engine.music.notes import Notes
from training.common.bursts import struck
from training.common.random_draws import Random, log_uniform
from training.tempo.passage import CLAP, CRASH, HAT, KICK, OPEN_HAT, PEDAL_HAT, RIDE, SNARE, TOMS


def _sound(key: float, rate_hz: int, random: Random) -> Floats:
    times_s = np.arange(round(0.6 * rate_hz)) / rate_hz

    def fading(sound: Floats, shortest_s: float, longest_s: float) -> Floats:
        return sound * np.exp(-times_s / log_uniform(shortest_s, longest_s, random))

    def tone(low_hz: float, high_hz: float, glide: float = 0) -> Floats:
        frequencies_hz = log_uniform(low_hz, high_hz, random) * (1 + fading(glide + 0 * times_s, 0.01, 0.05))
        return np.sin(2 * np.pi * np.cumsum(frequencies_hz) / rate_hz)

    def noise(low_hz: float, high_hz: float) -> Floats:
        colour = butter(random.integers(1, 3), log_uniform(low_hz, high_hz, random), "high", fs=rate_hz, output="sos")
        sound = sosfilt(colour, random.standard_normal(len(times_s)))
        return 0.5 * sound / sound.std()

    def sometimes() -> float:
        return random.choice([0, random.random()])

    if key in (35, KICK):
        sound = fading(tone(42, 90, 3 * sometimes()), 0.025, 0.2) + 0.5 * sometimes() * fading(
            noise(50, 2000), 0.002, 0.01
        )
    elif key in (SNARE, CLAP, 40):
        sound = log_uniform(0.4, 1.2, random) * (
            fading(noise(30, 2000), 0.015, 0.1) + sometimes() * fading(tone(150, 330), 0.02, 0.08)
        )
    elif key in (HAT, PEDAL_HAT, 54, 70):
        sound = log_uniform(0.15, 0.9, random) * fading(noise(500, 8000), 0.005, 0.04)
    elif key in (OPEN_HAT, CRASH, RIDE, 52, 53, 55, 57, 59):
        sound = log_uniform(0.1, 0.5, random) * fading(noise(2000, 8000), 0.04, 0.2)
    elif key in TOMS:
        sound = fading(tone(80, 220, 0.5), 0.05, 0.15)
    else:
        sound = fading(tone(400, 3000) if random.random() < 0.7 else noise(30, 3000), 0.0005, 0.04)
    return sound * np.minimum(1, times_s[::-1] / 0.1)


def play_drums(notes: Notes, frames: int, rate_hz: int, random: Random) -> Floats:
    sound_of = cache(lambda key: _sound(key, rate_hz, random))
    return struck(notes, sound_of, frames, rate_hz)
