"""Instruments built from sines, test signals, and ways to measure what comes out."""

import numpy as np

from agogic.engine.chain import Chain
from agogic.engine.hosts.offline import OfflineHost
from agogic.engine.score import Score
from agogic.plugins.corpus.store import Recording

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


def score_of(*events, end_s=None):
    """From (time, status, data 1, data 2), in any order of time."""
    rows = np.array(sorted(events, key=lambda event: event[0]), float).reshape(-1, 4)
    return Score(rows[:, 0], rows[:, 1:].astype(int), rows[-1, 0] if end_s is None else end_s)


def note(start_s, duration_s, key, velocity=100, channel=0):
    return (start_s, 0x90 | channel, key, velocity), (start_s + duration_s, 0x80 | channel, key, 0)


def control(time_s, controller, value, channel=0):
    return time_s, 0xB0 | channel, controller, value


def perform(plugins, score, rate_hz=RATE_HZ, block_frames=128):
    return np.vstack(list(OfflineHost(Chain(plugins, rate_hz), block_frames).play(score)))


def stretch_of(audio, start_s, end_s, rate_hz=RATE_HZ):
    """The left channel, continued with silence."""
    first, last = round(start_s * rate_hz), round(end_s * rate_hz)
    piece = audio[first:last, 0].astype(float)
    return np.pad(piece, (0, last - first - len(piece)))


def decibels(signal):
    return 10 * np.log10(np.mean(np.square(signal, dtype=float)) + 1e-30)


def level_db(audio, start_s, length_s=0.05):
    return decibels(stretch_of(audio, start_s, start_s + length_s))


def difference_db(audio, reference):
    assert audio.shape == reference.shape
    return decibels(audio - reference) - decibels(reference)


def spectrum(signal, rate_hz=RATE_HZ):
    """Frequencies and amplitudes, through a window whose leakage is below -110 dB."""
    size, window = 1 << 19, np.kaiser(len(signal), 15)
    return np.fft.rfftfreq(size, 1 / rate_hz), abs(np.fft.rfft(signal * window, size)) * 2 / window.sum()


def peak_hz(signal, rate_hz=RATE_HZ, near_hz=None):
    frequencies_hz, amplitudes = spectrum(signal, rate_hz)
    if near_hz:
        amplitudes = amplitudes * (abs(frequencies_hz / near_hz - 1) < 0.25)
    before, peak, after = amplitudes[amplitudes.argmax() - 1 :][:3]
    return (amplitudes.argmax() + (after - before) / (2 * (2 * peak - before - after))) * frequencies_hz[1]


def tone_db(audio, hz, start_s, length_s=0.1):
    frequencies_hz, amplitudes = spectrum(stretch_of(audio, start_s, start_s + length_s))
    return 20 * np.log10(amplitudes[abs(frequencies_hz / hz - 1) < 0.005].max() + 1e-15)


def cents(hz, reference_hz):
    return 1200 * np.log2(hz / reference_hz)


def artefacts_db(signal, rate_hz=RATE_HZ):
    """All that is not the strongest tone, relative to it."""
    frequencies_hz, amplitudes = spectrum(signal, rate_hz)
    is_tone = abs(frequencies_hz - frequencies_hz[amplitudes.argmax()]) < 8 * rate_hz / len(signal)
    return 10 * np.log10(np.sum(amplitudes[~is_tone] ** 2) / np.sum(amplitudes[is_tone] ** 2))


def mel_db(audio, rate_hz=RATE_HZ):
    """Frames by 80 mel bands from 30 Hz to 12 kHz, with a window of 64 ms and a hop of 16."""
    size = round(0.064 * rate_hz)
    frames = np.lib.stride_tricks.sliding_window_view(np.pad(audio, ((size // 2, size), (0, 0))), size, axis=0)
    power = (abs(np.fft.rfft(frames[:: size // 4] * np.hanning(size) / size)) ** 2).mean(axis=1)
    edges_hz = 700 * np.expm1(np.linspace(np.log1p(30 / 700), np.log1p(12000 / 700), 82))
    bands = [np.interp(np.fft.rfftfreq(size, 1 / rate_hz), edges_hz[n : n + 3], [0, 1, 0]) for n in range(80)]
    return 10 * np.log10(power @ np.transpose(bands) + 1e-20)


def fitted_to(audio, frames):
    return np.pad(audio[:frames], ((0, max(0, frames - len(audio))), (0, 0)))


def log_mel_distance_db(audio, reference, rate_hz=RATE_HZ):
    """The mean difference, where either is within 60 dB of the reference's peak."""
    ours, theirs = mel_db(fitted_to(audio, len(reference)), rate_hz), mel_db(reference, rate_hz)
    floor_db = theirs.max() - 60
    return abs(np.maximum(ours, floor_db) - np.maximum(theirs, floor_db))[np.maximum(ours, theirs) > floor_db].mean()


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
