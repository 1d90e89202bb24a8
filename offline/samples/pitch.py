"""The pitch of one note, from the series of partials that best explains its spectrum."""

from typing import NamedTuple

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d

from ...engine.arrays import Audio, Floats, Integers
from ...engine.dsp.spectrogram import power_spectrum
from ...engine.music.keys import key_hz
from ..compiled import compiled_if

HEARD_S, SHORTEST_S = 0.7, 0.03
LOWEST_HZ, HIGHEST_HZ = 24, 9000
MOST_PEAKS, PEAK_RANGE_DB, PROMINENCE_DB = 50, 55, 8
CANDIDATE_KEYS = np.arange(19.5, 110, 0.1)
# Times a typical piano's. Other instruments have none.
STIFFNESS_FACTORS = np.array([0, 0.3, 0.6, 1, 1.6, 2.6])
RINGING_STEP_S, BEATING_DB, KNOCK_DB_PER_CYCLE = 0.12, 6, 0.07
KNOCK_HZ = 1500
"""Above this, a peak counts for more: a knock has little there."""
CLEAR, CHECKED_CANDIDATES = 0.35, 120
NOTES_WORTH_COMPILING = 150


class Pitch(NamedTuple):
    key: float
    clarity: float
    """From 0 for noise to 1 for a lone, complete series of partials."""

    @property
    def is_clear(self) -> bool:
        return self.clarity >= CLEAR


def typical_stiffness(keys: Floats) -> Floats:
    """The B of f(n) = n f √(1 + B n²). It is least where the wound strings end."""
    return 3.2e-4 * np.exp(0.088 * (keys - 60)) + 2.5e-4 * np.exp(-0.06 * (keys - 21))


def _levels_db(audio: Audio, window: Floats, size: int) -> Floats:
    power = power_spectrum(audio - audio.mean(axis=0), window, size)
    return 10 * np.log10(power + 1e-30)


def _ringing(audio: Audio, rate_hz: float, peaks_hz: Floats) -> Floats:
    """Near 1 for a string. The knock of a top key can be louder than its string, but lasts far fewer cycles."""
    size = min(len(audio) // 2, round(RINGING_STEP_S * rate_hz))
    early, late = (_levels_db(audio[start:][:size], np.hanning(size), size) for start in (0, size))
    bins = np.round(peaks_hz * size / rate_hz).astype(int)
    lost_db = (maximum_filter1d(early, 3) - maximum_filter1d(late, 3))[bins] - BEATING_DB
    return 1 / (1 + (np.maximum(0, lost_db) / (peaks_hz * size / rate_hz) / KNOCK_DB_PER_CYCLE) ** 3)


def _medians_around(levels_db: Floats, bins: Integers, reaches: Integers) -> Floats:
    """Of every fourth bin, since the spectrum is padded to four times its length."""
    medians_db = np.empty(len(bins))
    for peak in range(len(bins)):
        medians_db[peak] = np.median(levels_db[max(0, bins[peak] - reaches[peak]) : bins[peak] + reaches[peak] : 4])
    return medians_db


def _completeness(numbers: Integers, presences: Floats, centres: Floats) -> Floats:
    """For each candidate, the share of its lower partials that it has peaks for."""
    rows = np.arange(len(numbers))
    present = np.zeros((len(rows), numbers.max() + 2))
    np.maximum.at(present, (rows[:, None], numbers), presences)
    counts = np.clip(np.rint(1.3 * centres).astype(int), 1, numbers.max(axis=1) + 1)
    return present.cumsum(axis=1)[rows, counts] / counts


def _spectral_peaks(audio: Audio, rate_hz: float, compiles: bool) -> tuple[Floats, Floats]:
    """Frequencies, and weights that favour what is loud, stands out and rings on."""
    start = audio[: round(HEARD_S * rate_hz)]
    times = np.linspace(0, 1, len(start))
    window = np.sin(np.pi / 2 * np.minimum(1, 12 * times)) ** 2 * np.cos(np.pi / 2 * times) ** 2
    size = fft.next_fast_len(4 * len(start), real=True)
    bin_hz = rate_hz / size
    levels_db = _levels_db(start, window, size)[: round(min(HIGHEST_HZ, 0.49 * rate_hz) / bin_hz)]
    bins = np.flatnonzero(levels_db == maximum_filter1d(levels_db, max(17, round(24 / bin_hz))))
    bins = bins[(bins * bin_hz > LOWEST_HZ) & (bins < len(levels_db) - 1)]
    reaches = np.maximum(max(40, 100 / bin_hz), 0.12 * bins).astype(int)
    floors_db = compiled_if(compiles, _medians_around)(levels_db, bins, reaches)
    relative_db = levels_db[bins] - levels_db[bins].max(initial=-300)
    weights = np.clip(levels_db[bins] - floors_db - PROMINENCE_DB, 0, 20) * 10 ** (relative_db / 25)
    weights *= (relative_db > -PEAK_RANGE_DB) * _ringing(start, rate_hz, bins * bin_hz)
    weights *= np.clip(bins * bin_hz / KNOCK_HZ, 1, 3)
    kept = np.argsort(-weights)[: min(MOST_PEAKS, np.count_nonzero(weights))]
    before, peak, after = (levels_db[bins[kept] + step] for step in (-1, 0, 1))
    return (bins[kept] + (after - before) / (2 * (2 * peak - before - after) + 1e-9)) * bin_hz, weights[kept]


def measure_pitch(audio: Audio, rate_hz: float, notes_in_job: int = 1) -> Pitch:
    """`notes_in_job` is about how many the caller has to measure, and changes only the speed."""
    if len(audio) < SHORTEST_S * rate_hz:
        return Pitch(60, 0)
    peaks_hz, weights = _spectral_peaks(audio, rate_hz, compiles=notes_in_job >= NOTES_WORTH_COMPILING)
    if not len(peaks_hz):
        return Pitch(60, 0)
    firsts_hz = key_hz(CANDIDATE_KEYS[:, None, None])
    stiffness = typical_stiffness(CANDIDATE_KEYS)[:, None, None] * STIFFNESS_FACTORS[:, None] + 1e-9
    # Which partial each peak would be, as a fraction.
    squares = (peaks_hz / firsts_hz) ** 2 * (1 + stiffness)
    places = np.sqrt((np.sqrt(1 + 4 * stiffness * squares) - 1) / (2 * stiffness))
    numbers = np.maximum(1, np.round(places))
    tolerances = np.minimum(0.12, 0.008 * numbers + 1.5 / firsts_hz)
    matches = np.exp(-np.minimum(50, ((places - numbers) / tolerances) ** 2))
    chances = np.sqrt(np.pi) * tolerances
    explained = ((matches - chances) / (1 - chances)) @ weights / weights.sum()

    # A pitch an octave or a twelfth too low explains as much, but leaves gaps in its series.
    candidates = np.argsort(-explained.max(axis=1))[:CHECKED_CANDIDATES]
    checked = candidates, explained[candidates].argmax(axis=1)
    places, numbers, matches = places[checked], numbers[checked], matches[checked]
    centres = (matches * numbers) @ weights / (matches @ weights + 1e-12)
    presences = matches * np.minimum(1, (weights / (0.02 * weights.max())) ** 0.5)
    scores = explained[checked] * _completeness(numbers.astype(int), presences, centres) ** 0.7
    best = scores.argmax()
    key, place, number = CANDIDATE_KEYS[candidates[best]], places[best], numbers[best]
    # The ear follows the first partial in the treble, and the next few in the bass.
    trusted = matches[best] * weights / number ** (4 if key > 55 else 1) + 1e-30
    return Pitch(float(key + 12 * trusted @ np.log2(place / number) / trusted.sum()), scores[best])
