"""Notices when the beat cannot be foreseen, and then takes each from the network as it is heard."""

import math
from typing import NamedTuple

import numpy as np

from ...bindings.counting import LikelyTempo
from ...engine.arrays import Floats
from .features import STEP_S
from .network_outputs import BEAT, PHASE, PHASES, PULSE, TEMPO

HEARD_BEAT, RISES_AFTER_S, SHORTEST_GAP_PERIODS, PEAK_S = 0.23, 0.025, 0.33, 0.07
TURNS = np.exp(2j * np.pi * np.arange(PHASES) / PHASES)
# How sure the network is of the phase, from 0 to 1, and what share of its clear beats the filter misses.
SURENESS_FADES_S, UNSURE, SURE = 3.0, 0.42, 0.5
CLEAR_BEAT, MISSED_BY_S, MANY_MISSED, FEW_MISSED = 0.3, 0.045, 0.6, 0.1
MOSTLY_STRUCK = 0.65
FADES_BEATS, TEMPO_FADES_S, TEMPO_LOYALTY = 8, 1.0, 2
# Of a logistic curve: a constant, and the height of the last peaks.
CONFIDENCE_WEIGHTS = (-2.2, 6.0)


class HeardBeat(NamedTuple):
    time_s: float
    step: Floats


class Rubato:
    def __init__(self) -> None:
        self.is_on = False
        self.tempo = LikelyTempo(TEMPO_FADES_S, TEMPO_LOYALTY)
        self._sureness, self._missed, self._height, self._pulse = SURE, 0.0, 0.0, 0.0
        self._beat_s, self._peak, self._beats = -math.inf, 0.0, 0

    @property
    def confidence(self) -> float:
        constant, by_height = CONFIDENCE_WEIGHTS
        is_allowed = self.tempo.allowed_share > 0.5
        return is_allowed * self._pulse / (1 + math.exp(-constant - by_height * self._height))

    def spare_s(self, now_s: float) -> float:
        """Until the next beat can be heard."""
        return self._beat_s + SHORTEST_GAP_PERIODS * self.tempo.period_s - now_s

    def feel(self, steps: Floats, struck_share: float) -> None:
        """Takes the network's steps in its own count, and the share of the last foreseen beats that had an onset."""
        share, last = len(steps) * STEP_S / SURENESS_FADES_S, steps[-1]
        self._sureness += share * (abs(complex(last[PHASE] @ TURNS)) - self._sureness)
        self._pulse += min(1, 3 * share) * (float(last[PULSE]) - self._pulse)
        most_missed = FEW_MISSED if self.is_on or struck_share < MOSTLY_STRUCK else MANY_MISSED
        self.is_on = self._sureness < (SURE if self.is_on else UNSURE) or self._missed > most_missed

    def hear(self, steps: Floats, allowed: Floats, now_s: float, foreseen_s: float | None) -> HeardBeat | None:
        """Takes them as they are counted, and the beat that the filter last foresaw, once it has had time to settle."""
        heard = None
        for number, chance in enumerate(steps[:, BEAT].tolist()):
            time_s = now_s - (len(steps) - 1 - number) * STEP_S - RISES_AFTER_S
            if time_s < self._beat_s + PEAK_S:
                self._peak = max(self._peak, chance)
            elif self._peak:
                self._weigh_peak(foreseen_s)
            elif chance > HEARD_BEAT and self.spare_s(time_s) < 0:
                self.tempo.update(steps[number, TEMPO], allowed, min(1, time_s - self._beat_s))
                self._beat_s, self._peak, heard = time_s, chance, HeardBeat(time_s, steps[number])
        return heard

    def _weigh_peak(self, foreseen_s: float | None) -> None:
        self._beats += 1
        self._height += (self._peak - self._height) / min(self._beats + 1, FADES_BEATS)
        if foreseen_s is not None and self._peak > CLEAR_BEAT:
            self._missed += ((abs(foreseen_s - self._beat_s) > MISSED_BY_S) - self._missed) / FADES_BEATS
        self._peak = 0.0
