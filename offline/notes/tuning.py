"""The pitch of a recorded piano. The sound alone tells it only to within a semitone."""

from typing import NamedTuple

import numpy as np
from scipy.signal import welch

from ...engine.arrays import Audio, Floats

RANGE_HZ = (150, 1500)
# From so far off, the next semitone is nearly as close.
AMBIGUOUS_SEMITONES, AGREEING_SEMITONES = 0.3, 0.25
BLACK_KEYS, FEWEST_NOTES, MOSTLY_BLACK, HARDLY_BLACK = (1, 3, 6, 8, 10), 8, 0.5, 0.15


class Tuning(NamedTuple):
    semitones: float
    """From A = 440 Hz."""

    @property
    def hz(self) -> float:
        return float(440 * 2 ** (self.semitones / 12))

    @property
    def key_shift(self) -> int:
        """From the keys that a piano at 440 Hz would need, to those that were struck."""
        return -round(self.semitones)

    def nearest_to(self, given_hz: float) -> "Tuning":
        return Tuning(self.semitones + round(12 * np.log2(given_hz / self.hz)))


def tuning_of(audio: Audio, rate_hz: int) -> Tuning:
    """Within half a semitone of 440 Hz."""
    if len(audio) < rate_hz // 2:
        return Tuning(0)
    frequencies_hz, powers = welch(audio, rate_hz, nperseg=rate_hz // 2, noverlap=0, nfft=rate_hz, axis=0)
    middle = slice(*np.searchsorted(frequencies_hz, RANGE_HZ))
    turns = 12 * np.log2(frequencies_hz[middle] / 440)
    return Tuning(float(np.angle(np.sqrt(powers[middle].sum(axis=1)) @ np.exp(2j * np.pi * turns)) / (2 * np.pi)))


def doubt_about(tuning: Tuning, keys: Floats, given_hz: float | None = None) -> str | None:
    """Why the keys that were found at this tuning may all be a semitone off."""
    if not len(keys):
        return None
    if given_hz is not None:
        agrees = abs(12 * np.log2(given_hz / tuning.hz)) < AGREEING_SEMITONES
        return None if agrees else f"is not at A = {given_hz:g} Hz. The nearest tuning that fits is {tuning.hz:.0f} Hz"
    if abs(tuning.semitones) > AMBIGUOUS_SEMITONES:
        other, side = Tuning(tuning.semitones - np.sign(tuning.semitones)), "low" if tuning.semitones > 0 else "high"
        return (
            f"is near a quarter tone from A = 440 Hz, and was read at {tuning.hz:.0f} Hz. If the piano was at "
            f"{other.hz:.0f} Hz, every note is a semitone too {side}: "
            f"`agogic notes --tuning {other.hz:.0f}` mends that"
        )
    black, black_above = (np.isin((keys + shift) % 12, BLACK_KEYS).mean() for shift in (0, 1))
    if len(keys) >= FEWEST_NOTES and black > MOSTLY_BLACK and black_above < HARDLY_BLACK:
        baroque_hz = Tuning(tuning.semitones - 1).hz
        return (
            f"is mostly on black keys. If the piano was at baroque pitch, every note is a semitone too low: "
            f"`agogic notes --tuning {baroque_hz:.0f}` mends that"
        )
    return None
