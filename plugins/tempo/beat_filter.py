"""A forward filter over the beat's period and the time to the next beat."""

import numpy as np

from ...engine.arrays import Floats
from .periodicity import STEP_RATE_HZ

SLOWEST_BPM, FASTEST_BPM = 40, 240
PERIODS = np.arange(int(60 * STEP_RATE_HZ / FASTEST_BPM), int(60 * STEP_RATE_HZ / SLOWEST_BPM) + 2)
HORIZON = PERIODS[-1] + 1

TEMPO_DRIFT, TEMPO_JUMP = 0.025, 1e-4
ACCENT_WEIGHT, STRONGEST_ACCENT = 0.45, 4.0
# Log likelihoods for each second, so that slow and fast tempi pay alike.
SALIENCE_WEIGHT, PREFERENCE_WEIGHT, PREFERRED_BPM = 1.8, 0.7, 102
PEAK_SHAPE = np.array([0.5, 0.9, 1, 0.9, 0.5])
NEVER_IMPOSSIBLE = 1e-12


class BeatFilter:
    """Between beats nothing is observed, so each step only has to carry forward the hypotheses whose beat is now."""

    def __init__(self) -> None:
        transitions = np.exp(-abs(np.log(PERIODS[:, None] / PERIODS)) / TEMPO_DRIFT)
        self._transitions = transitions / transitions.sum(axis=0) + TEMPO_JUMP / len(PERIODS)
        self._preference = -PREFERENCE_WEIGHT * np.log2(60 * STEP_RATE_HZ / PERIODS / PREFERRED_BPM) ** 2
        self._beliefs = (np.arange(HORIZON)[:, None] <= PERIODS) / PERIODS

    def push(self, accent: float, salience: Floats, low_bpm: float, high_bpm: float) -> tuple[int, float]:
        """Takes one step's evidence. Returns the steps until the likeliest next beat, and its period."""
        beliefs = self._beliefs  # By steps until the next beat, and period.
        beliefs[:-1] = beliefs[1:]
        beliefs[-1] = 0
        per_second = SALIENCE_WEIGHT * (salience - salience.max()) + self._preference
        likelihoods = np.exp(ACCENT_WEIGHT * min(accent, STRONGEST_ACCENT) + per_second * PERIODS / STEP_RATE_HZ)
        allowed = (60 * STEP_RATE_HZ / high_bpm < PERIODS + 1) & (60 * STEP_RATE_HZ / low_bpm > PERIODS - 1)
        renewed = (self._transitions @ beliefs[0] * likelihoods + NEVER_IMPOSSIBLE) * allowed
        beliefs[PERIODS, PERIODS - PERIODS[0]] = renewed
        beliefs[0] = 0
        by_wait = beliefs.sum(axis=1)
        beliefs /= by_wait.sum()

        wait = int(np.convolve(by_wait, PEAK_SHAPE, "same").argmax())
        by_period = beliefs[max(0, wait - 2) : wait + 3].sum(axis=0)
        close = abs(np.log(PERIODS / PERIODS[by_period.argmax()])) < 0.1
        return wait, float(by_period[close] @ PERIODS[close] / by_period[close].sum())
