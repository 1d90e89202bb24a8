"""Level, pitch and likeness of audio."""

import numpy as np

from tests.support.sound import RATE_HZ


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


def peak_hz(signal, rate_hz=RATE_HZ, near_hz=None, width=0.25):
    frequencies_hz, amplitudes = spectrum(signal, rate_hz)
    if near_hz:
        amplitudes = amplitudes * (abs(frequencies_hz / near_hz - 1) < width)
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
