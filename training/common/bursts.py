"""A drum machine and a test-tone generator, for training audio: bursts of tone and noise with silence between."""

from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.signal import butter, sosfilt

from agogic.engine.arrays import Floats
from agogic.engine.music.keys import key_hz
from agogic.engine.music.notes import Notes


def struck(notes: Notes, sound_of: Callable[[float], Floats], frames: int, rate_hz: int) -> Floats:
    """Each note starts its key's sound, which lasts a second at most, however long the note is."""
    audio = np.zeros(frames + rate_hz)
    for note in notes:
        sound = sound_of(note.key)
        audio[round(note.start_s * rate_hz) :][: len(sound)] += sound * (note.velocity / 100) ** 2
    return audio[:frames]


def play_bursts(notes: Notes, seconds: float, rate_hz: int, random: np.random.Generator) -> Floats:
    """Each key gets a sound of its own."""

    @cache
    def sound_of(key: float) -> Floats:
        decay_s = 10 ** random.uniform(-2.8, -0.6)
        times_s = np.arange(round(min(0.6, 8 * decay_s) * rate_hz)) / rate_hz
        glide = 1 + random.choice([0, 0, 2]) * np.exp(-times_s / 0.02)
        pitch_hz = min(5000, key_hz(key + random.choice([-12, 0, 24])))
        radians = 2 * np.pi * np.cumsum(pitch_hz * glide) / rate_hz
        tone = np.tanh(random.choice([0.1, 3]) * np.sin(radians))
        colour = butter(1, 10 ** random.uniform(2, 3.9), random.choice(["low", "high"]), fs=rate_hz, output="sos")
        noise = sosfilt(colour, random.standard_normal(len(times_s)))
        share = random.choice([0, 1, random.random()])
        burst = (share * noise / noise.std() + (1 - share) * tone / tone.std()) * np.exp(-times_s / decay_s)
        return (
            burst * np.minimum(1, times_s / random.choice([1e-4, 0.003, 0.01])) * np.minimum(1, times_s[::-1] / 0.005)
        )

    return struck(notes, sound_of, round(seconds * rate_hz), rate_hz)
