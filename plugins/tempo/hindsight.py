"""What was heard around each foreseen beat, once it has passed: how clear it was, and where in its bar it lay."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...bindings.counting import BarCounter
from ...engine.arrays import Floats
from ...engine.music.metres import METRES, POSITIONS
from .bar_network import BarNetwork
from .features import STEP_S
from .network_outputs import BEAT, DOWNBEAT, PLACE, TEMPI_BPM, TEMPO

CONFIRM_AFTER_PERIODS, HEARD_WITHIN_S, STRUCK_WITHIN_S = 0.3, 0.1, 0.04
CLARITY_FADES_S = 2.0
# After a beat that is further than this from its time, the bar network hears the last seconds anew, in the new beats.
JUMP_PERIODS, KEPT_STEPS = 0.35, round(8 / STEP_S)


class Weights(NamedTuple):
    """Of the beat network's view of a beat before and after it falls, and of the bar network's."""

    foresight: float
    hindsight: float
    review: float


# Where an odd bar begins is told by an accent rather than by harmony, and the beat network hears that better.
WEIGHTS, ODD_WEIGHTS = Weights(0.1, 0.3, 1.0), Weights(0.3, 1.0, 0.8)


def at_another_tempo(places: Floats) -> Floats:
    """The network's places hold only at its own tempo. At another, its downbeats still say something."""
    downbeat = places[POSITIONS == 1].sum()
    return np.where(POSITIONS == 1, 0.1 + downbeat, 1 - 0.5 * downbeat) * np.where(np.isin(METRES, (3, 4)), 1, 0.8)


class Hindsight:
    def __init__(self, bars: BarCounter) -> None:
        self.clarity = np.zeros(2)
        """How far the network, and how far the onsets, bore out the last beats."""
        self.has_odd_bars = False
        self._bars, self._bar_network, self._levels = bars, BarNetwork(), list[Floats]()
        self._now_s = self._beat_s = -math.inf
        self._peak, self._downbeat_peak, self._is_confirmed = 0.0, 0.0, True

    def count(self, beat_s: float, heard: Floats, bpm: float) -> int:
        """The position of a beat that is about to fall."""
        self._hear_until(beat_s, 60 / bpm)
        self._is_confirmed = False
        return self._bars.next_position(self._places(heard, bpm), self._weights.foresight)

    def count_heard(self, beat_s: float, heard: Floats, period_s: float) -> int:
        """The position of a beat that was not foreseen, from the step in which it was heard."""
        self._hear_until(beat_s, period_s)
        return self._bars.heard_position(heard[PLACE], heard[DOWNBEAT] / heard[BEAT])

    def push(self, steps: Floats, levels: Floats, now_s: float, bpm: float, onsets_s: Iterable[float]) -> None:
        """Takes the beat network's steps, and the normalised levels that it heard in them."""
        self._now_s, self._levels = now_s, [*self._levels[-KEPT_STEPS:], levels]
        if self._is_confirmed:
            return
        after_beat_s = now_s - STEP_S * np.arange(len(steps))[::-1] - self._beat_s
        if after_beat_s[0] < HEARD_WITHIN_S:
            peaks = steps[after_beat_s < HEARD_WITHIN_S].max(axis=0)
            self._peak, self._downbeat_peak = max(self._peak, peaks[BEAT]), max(self._downbeat_peak, peaks[DOWNBEAT])
        is_past = after_beat_s > max(HEARD_WITHIN_S, CONFIRM_AFTER_PERIODS * 60 / bpm)
        if not is_past[-1]:
            return
        downbeat = min(1, self._downbeat_peak / (self._peak + 0.05))
        self._bars.confirm(self._places(steps[is_past.argmax()], bpm), downbeat, self._weights.hindsight)
        is_struck = any(abs(onset_s - self._beat_s) < STRUCK_WITHIN_S for onset_s in onsets_s)
        self.clarity += (np.array([self._peak, is_struck]) - self.clarity) * min(1, 60 / bpm / CLARITY_FADES_S)
        self._peak, self._downbeat_peak, self._is_confirmed = 0, 0, True

    @property
    def _weights(self) -> Weights:
        return ODD_WEIGHTS if self._bars.metre.beats > 4 else WEIGHTS

    def _hear_until(self, beat_s: float, period_s: float) -> None:
        self._levels = [levels := np.concatenate(self._levels)[-KEPT_STEPS:]]
        first_s, beats_s = self._now_s - STEP_S * len(levels), np.array([self._beat_s, beat_s])
        if abs((beat_s - self._beat_s) / period_s - 1) > JUMP_PERIODS:
            self._bar_network, beats_s = BarNetwork(), np.arange(beat_s, first_s, -period_s)[::-1]
            self._bars.lose_count()
        self._beat_s = beat_s
        if len(beats_s) > 1:
            places = self._bar_network.push(levels, (beats_s - first_s).tolist())[-1]
            self._bars.review(places, self._weights.review)
            self.has_odd_bars = bool(places @ (METRES > 4) > 0.5)

    def _places(self, heard: Floats, bpm: float) -> Floats:
        is_shared = heard[TEMPO] @ (abs(np.log2(TEMPI_BPM / bpm)) < 0.15) > 0.1
        return heard[PLACE] if is_shared else at_another_tempo(heard[PLACE])
