"""What was heard around each foreseen beat, once it has passed: how clear it was, and where in its bar it lay."""

import math
from collections.abc import Iterable

import numpy as np

from ...engine.arrays import Floats
from .bars import BarCounter, at_another_tempo
from .features import BANDS, KEYS, STEP_S
from .network_outputs import BEAT, DOWNBEAT, PLACE, TEMPI_BPM, TEMPO
from .odd_bars import OddBars, in_odd_bars, register_levels_db

KEPT_STEPS = 100
CONFIRM_AFTER_PERIODS, HEARD_WITHIN_S, STRUCK_WITHIN_S = 0.3, 0.1, 0.04
CLARITY_FADES_S = 2.0


class Hindsight:
    def __init__(self, bars: BarCounter) -> None:
        self.clarity = np.zeros(2)
        """How far the network, and how far the onsets, bore out the last beats."""
        self._bars, self._odd_bars, self._levels_db = bars, OddBars(), np.zeros((0, BANDS + KEYS), np.float32)
        self._previous_s = self._beat_s = -math.inf
        self._peak, self._downbeat_peak, self._is_confirmed = 0.0, 0.0, True

    @property
    def has_odd_bars(self) -> bool:
        return bool(self._odd_bars.shares.sum() > 0.5)

    def count(self, beat_s: float, heard: Floats, bpm: float) -> int:
        """The position of a beat that is about to fall."""
        self._previous_s, self._beat_s, self._is_confirmed = self._beat_s, beat_s, False
        return self._bars.next_position(self._places(heard, bpm))

    def push(self, steps: Floats, levels_db: Floats, now_s: float, bpm: float, onsets_s: Iterable[float]) -> None:
        self._levels_db = np.concatenate([self._levels_db[-KEPT_STEPS:], levels_db])
        if self._is_confirmed:
            return
        after_beat_s = now_s - STEP_S * np.arange(len(steps))[::-1] - self._beat_s
        if after_beat_s[0] < HEARD_WITHIN_S:
            peaks = steps[after_beat_s < HEARD_WITHIN_S].max(axis=0)
            self._peak, self._downbeat_peak = max(self._peak, peaks[BEAT]), max(self._downbeat_peak, peaks[DOWNBEAT])
        is_past = after_beat_s > max(HEARD_WITHIN_S, CONFIRM_AFTER_PERIODS * 60 / bpm)
        if not is_past[-1]:
            return
        if math.isfinite(self._previous_s):
            first_s = now_s - STEP_S * (len(self._levels_db) - 1)
            self._odd_bars.add_sound(register_levels_db(self._levels_db), first_s, self._previous_s, self._beat_s)
        downbeat = min(1, self._downbeat_peak / (self._peak + 0.05))
        self._bars.confirm(self._places(steps[is_past.argmax()], bpm), downbeat)
        is_struck = any(abs(onset_s - self._beat_s) < STRUCK_WITHIN_S for onset_s in onsets_s)
        self.clarity += (np.array([self._peak, is_struck]) - self.clarity) * min(1, 60 / bpm / CLARITY_FADES_S)
        self._peak, self._downbeat_peak, self._is_confirmed = 0, 0, True

    def _places(self, heard: Floats, bpm: float) -> Floats:
        is_shared = heard[TEMPO] @ (abs(np.log2(TEMPI_BPM / bpm)) < 0.15) > 0.1
        return in_odd_bars(heard[PLACE] if is_shared else at_another_tempo(heard[PLACE]), self._odd_bars.shares)
