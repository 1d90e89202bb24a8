"""Instruments built from sines, and other test signals."""

import numpy as np

from agogic.offline.corpora.store import Recording

RATE_HZ = 48000


def key_hz(key):
    return 440 * 2 ** ((key - 69) / 12)


def sine_recording(pitch, velocity=100, *, hz=None, level=0.5, seconds=4.0, rate_hz=44100, **more):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    edges = np.sin(np.pi / 2 * np.minimum(1, np.minimum(times_s, seconds - times_s) / 0.005)) ** 2
    tone = level * edges * np.sin(2 * np.pi * (hz or key_hz(pitch)) * times_s)
    return Recording(np.column_stack([tone, tone]).astype(np.float32), rate_hz, pitch, velocity, **more)


def string(key, seconds=1.0, level=0.3, darkness_db=4, rate_hz=RATE_HZ):
    """A stiff string, struck at time zero and damped at the end: a piano that no part of Agogic was fitted to."""
    numbers, times_s = (
        np.arange(1, min(16, 10000 // key_hz(key)) + 1),
        np.arange(round(seconds * rate_hz))[:, None] / rate_hz,
    )
    stiffness = 4e-4 * 2 ** ((key - 60) / 9)
    partials_hz = key_hz(key) * numbers * np.sqrt((1 + stiffness * numbers**2) / (1 + stiffness))
    levels_db = -darkness_db * (numbers - 1) - (8 + numbers) * times_s - 400 * np.maximum(0, times_s - seconds + 0.15)
    wave = (10 ** (levels_db / 20) * np.sin(2 * np.pi * partials_hz * times_s + numbers)).sum(axis=1, keepdims=True)
    return np.repeat(level * wave * np.minimum(1, times_s / 0.003), 2, axis=1).astype(np.float32)


def take_of(sounds, seconds):
    """From pairs of a time and stereo audio."""
    audio = np.zeros((round(seconds * RATE_HZ), 2), np.float32)
    for start_s, sound in sounds:
        audio[round(start_s * RATE_HZ) :][: len(sound)] += sound
    return audio


def damaged(audio, rate_hz=RATE_HZ, *, hiss_db=None, clicks_per_s=0, dropouts_per_s=0, seed=0):
    """Hiss is relative to the RMS. Clicks last up to 1 ms and reach the peak; dropouts last 10 to 50 ms."""
    random, audio, seconds, peak = np.random.default_rng(seed), audio.copy(), len(audio) / rate_hz, abs(audio).max()
    hiss = 0 if hiss_db is None else audio.std() * 10 ** (hiss_db / 20) * random.standard_normal(audio.shape)
    for start in random.integers(0, len(audio), round(dropouts_per_s * seconds)):
        audio[start : start + round(random.uniform(0.01, 0.05) * rate_hz)] = 0
    for start in random.integers(0, len(audio), round(clicks_per_s * seconds)):
        click = audio[start : start + random.integers(1, rate_hz // 1000)]
        click += peak * random.uniform(0.3, 1) * random.uniform(-1, 1, (len(click), 1))
    return (audio + hiss).astype(np.float32)


def drums(bpm, seconds, rate_hz=RATE_HZ, beats_per_bar=2):
    """A kick on each downbeat and a snare on the other beats, and the times of the beats."""
    random = np.random.default_rng(0)
    audio = np.zeros(round((seconds + 1) * rate_hz), np.float32)
    t = np.arange(round(0.15 * rate_hz)) / rate_hz
    beats_s = np.arange(0.3, seconds, 60 / bpm)
    for count, beat_s in enumerate(beats_s):
        noise = random.standard_normal(len(t))
        kick = 0.6 * np.sin(2 * np.pi * 60 * t) * np.exp(-25 * t) + 0.2 * noise * np.exp(-300 * t)
        snare = 0.1 * np.diff(noise, prepend=0) * np.exp(-35 * t) + 0.2 * np.sin(2 * np.pi * 900 * t) * np.exp(-35 * t)
        audio[round(beat_s * rate_hz) :][: len(t)] += snare if count % beats_per_bar else kick
    return audio[: round(seconds * rate_hz)], beats_s
