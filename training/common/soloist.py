"""A voice or a bowed or blown line, for training audio. Sound fonts restart every note; these glide and waver."""

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import istft, stft

from agogic.engine.arrays import Floats
from agogic.engine.music.keys import key_hz
from agogic.engine.music.notes import Notes

CONTROL_RATE_HZ, TABLE, WINDOW = 500, 2048, 256


def play_line(notes: Notes, seconds: float, rate_hz: int, random: np.random.Generator) -> Floats:
    """The notes are in order, and do not overlap."""
    times_s = np.arange(round(seconds * CONTROL_RATE_HZ) + 1) / CONTROL_RATE_HZ
    current = np.maximum(0, np.searchsorted(notes.start_s, times_s, side="right") - 1)
    since_s, lengths_s = times_s - notes.start_s[current], notes.duration_s[current]
    is_voice = random.random() < 0.5

    def each_note(low: float, high: float) -> Floats:
        return random.uniform(low, high, len(notes))[current]

    def smooth(values: Floats, over_s: float) -> Floats:
        return uniform_filter1d(values, max(1, round(over_s * CONTROL_RATE_HZ)), axis=0)

    def wander(over_s: float) -> Floats:
        values = smooth(smooth(random.standard_normal(len(times_s)), over_s), over_s)
        return values / values.std()

    keys = smooth(notes.key[current] + each_note(-0.2, 0.2), random.uniform(0.01, 0.09 if is_voice else 0.04))
    keys -= smooth(np.maximum(0, each_note(-2, 1.5)) * np.exp(-abs(since_s) / 0.06), 0.02) * is_voice
    vibrato = np.sin(2 * np.pi * np.cumsum(random.uniform(4.5, 7) + 0.4 * wander(0.3)) / CONTROL_RATE_HZ)
    vibrato *= smooth(np.clip(since_s / 0.25, 0, 1) * each_note(0.2, 1), 0.05)
    keys += random.uniform(0, 1.1 if is_voice else 0.4) * vibrato + 0.08 * wander(0.1) + 0.02 * wander(0.008)

    is_repeat = np.append(False, np.diff(notes.key) == 0)[current]
    dips = np.minimum(each_note(0, 1.3), np.where(is_repeat, 0.3, 1))
    gains = (dips + (1 - dips) * np.clip(since_s / each_note(0.01, 0.1), 0, 1)) * (notes.velocity[current] / 100) ** 1.5
    gains *= (since_s >= 0) * np.clip(1 - (since_s - lengths_s) / each_note(0.02, 0.15), 0, 1)
    gains *= 10 ** ((random.uniform(1, 4) * wander(0.2) + random.uniform(0, 2) * vibrato + 0.4 * wander(0.015)) / 20)

    def at_audio_rate(values: Floats) -> Floats:
        return np.interp(np.arange(round(seconds * rate_hz)) / rate_hz, times_s, values)

    frequencies_hz = key_hz(keys)
    numbers = np.arange(1, max(2, min(TABLE // 8, int(0.55 * rate_hz / frequencies_hz.max()))))
    harmonics = numbers ** -random.uniform(0.7, 2) * np.where(numbers % 2, 1, random.choice([1, 1, 0.2]))
    table = np.fft.irfft(np.append(0, harmonics * np.exp(2j * np.pi * random.random(len(numbers)))), TABLE)
    phases = np.cumsum(at_audio_rate(frequencies_hz)) / rate_hz
    breath = (
        10 ** random.uniform(-2.7, -1.1) * at_audio_rate(10 ** (wander(0.03) / 6)) * random.standard_normal(len(phases))
    )
    sound = (np.interp(phases % 1 * TABLE, np.arange(TABLE), table / table.std()) + breath) * at_audio_rate(
        smooth(gains, 0.012)
    )

    bins_hz, frames_s, spectra = stft(sound, rate_hz, nperseg=WINDOW)
    places = np.minimum(len(times_s) - 1, (frames_s * CONTROL_RATE_HZ).astype(int))
    for low_hz, high_hz in ((300, 850), (850, 2300), (2400, 3400)):
        centres_hz = (
            smooth(each_note(low_hz, high_hz), 0.08) * (1 + 0.08 * wander(0.15))
            if is_voice
            else 0 * times_s + random.uniform(low_hz, high_hz)
        )
        spectra *= 1 + random.uniform(2, 7) / (
            1 + ((bins_hz[:, None] - centres_hz[places]) / (60 + 0.06 * low_hz)) ** 2
        )
    if is_voice:  # Consonants before a note, or at its end, start no note.
        is_hissing = (each_note(0, 1) < 0.3) & (abs(since_s - lengths_s + 0.04) < each_note(0.02, 0.06))
        hissing = smooth(is_hissing * 1.0, 0.04)[places]
        hiss = random.standard_normal(spectra.shape) * np.clip(bins_hz[:, None] / 2500 - 1, 0, 1)
        spectra = spectra * (1 - 0.9 * hissing) + hiss * hissing * np.sqrt(np.mean(abs(spectra) ** 2)) * random.uniform(
            0.05, 0.6
        )
    return istft(spectra, rate_hz, nperseg=WINDOW)[1][: len(sound)]
