"""How strongly the onsets repeat at each period: a running autocorrelation."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ..onsets.framing import FRAME_RATE_HZ

FRAMES_PER_STEP = 2
STEP_RATE_HZ = FRAME_RATE_HZ / FRAMES_PER_STEP
REGISTERS = 4
LAGS = 528
NORMALISING_STEPS, MEMORY_STEPS = 4 * STEP_RATE_HZ, 6 * STEP_RATE_HZ
SMALLEST_VARIANCE = 1e-4
# How much the mean onset strength varies: by under 0.05 in noise of any colour, and by over 0.09 in music.
NOISE_DEVIATION, MUSIC_DEVIATION = 0.05, 0.08
# The first attack is left out of that, since noise has one too.
ATTACK_STEPS = 12
# A beat is likelier if it also divides in two, and groups in twos and fours.
HALF_WEIGHT, GROUP_WEIGHT = 0.3, 0.5


class Periodicity:
    def __init__(self) -> None:
        self._mean, self._variance = np.zeros(REGISTERS), np.zeros(REGISTERS)
        self._history = np.zeros((LAGS, REGISTERS))
        self._sums = np.zeros(LAGS)
        self._steps = 0
        self._mean_strength = self._strength_variance = 0.0

    def push(self, strengths: Floats) -> Floats:
        """Takes the onset strength of each register, and returns it in running standard deviations."""
        self._steps += 1
        weight = 1 / min(self._steps, NORMALISING_STEPS)
        self._mean += weight * (strengths - self._mean)
        departures = strengths - self._mean
        self._variance += weight * (departures**2 - self._variance)
        if self._steps > ATTACK_STEPS:
            weight = 1 / min(self._steps - ATTACK_STEPS, NORMALISING_STEPS)
            departure = float(strengths.mean()) - self._mean_strength
            self._mean_strength += weight * departure
            self._strength_variance += weight * ((1 - weight) * departure**2 - self._strength_variance)
        self._history[1:] = self._history[:-1]
        self._history[0] = departures / np.sqrt(self._variance + SMALLEST_VARIANCE)
        self._sums += (self._history @ self._history[0] - self._sums) / MEMORY_STEPS
        return self._history[0].copy()

    def liveliness(self) -> float:
        """From 0 for steady noise, whose chance correlations mean nothing, to 1 for music."""
        return float(np.interp(self._strength_variance**0.5, (NOISE_DEVIATION, MUSIC_DEVIATION), (0, 1)))

    def correlations(self) -> Floats:
        return self._sums / (self._sums[0] + 1e-9)

    def salience(self, periods: Integers) -> Floats:
        exact = self.correlations()
        near = np.maximum(np.maximum(exact[:-2], exact[1:-1]), exact[2:])  # Entry n is the best of lags n to n + 2.
        grouped = near[2 * periods - 1] + np.maximum(near[4 * periods - 2], near[4 * periods])
        halved = np.maximum(exact[periods // 2], exact[periods // 2 + 1])
        return exact[periods] + GROUP_WEIGHT * grouped + HALF_WEIGHT * halved

    def refine(self, period: float) -> tuple[float, float]:
        """The period to a fraction of a step, from the peaks at its multiples; and the height of the best of them."""
        correlations = self.correlations()
        weighted_sum = total_weight = height = 0.0
        for multiple in range(1, int(min(LAGS, self._steps) / period) + 1):
            low = round(multiple * period) - 2
            if low + 6 > LAGS:
                break
            lag = low + int(correlations[low : low + 5].argmax())
            before, peak, after = correlations[lag - 1 : lag + 2].tolist()
            if peak <= max(0, before, after):
                continue
            weight = (multiple * peak) ** 2
            weighted_sum += weight * (lag + (after - before) / (2 * (2 * peak - before - after))) / multiple
            total_weight += weight
            period = weighted_sum / total_weight
            height = max(height, peak) if multiple <= 4 else height
        return period, height
