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
