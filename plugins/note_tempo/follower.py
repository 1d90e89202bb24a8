"""Follows one piece by its chords. A steady beat is announced ahead; in rubato, a beat waits for its note."""

import math
from collections import deque

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import METRES, POSITIONS, Metre
from ...engine.plugin import Report
from ..tempo.bars import BarCounter
from ..tempo.follower import LOCK_AFTER_S, LONGEST_REST_S, RANGE_SLACK, REST_BEATS
from ..tempo.forecast import Forecast, refined
from ..tempo.likely_tempo import NEAR_SHARE, LikelyTempo
from ..tempo.network_outputs import BEAT, DOWNBEAT, PHASE, PHASES, PLACE, PULSE, TEMPO
from ..tempo.octave import Octave
from ..tempo.reports import Beat, Tempo, tempo_report
from ..tempo.wishes import Wishes
from .chord_features import ACCENT_WEIGHTS, CHORD_S, WEIGHT
from .network import RESTS, ChordNetwork, hints
from .odd_bars import OddBars, in_odd_bars

TEMPO_FADES_S, TEMPO_LOYALTY, MOST_SUPPORT_S = 0.7, 5, 6.0
# The chance that a chord must have of being on a beat, by how many periods have passed since the last.
BEAT_CHANCES = ((0.35, 0.6, 0.9, 1.3), (1.0, 0.55, 0.35, 0.3))
SILENT_CHANCE, SILENT_WAIT_S = 0.5, 0.04
LATEST_S, LEAD_S = 0.065, 0.04
STEADY_WITHIN_S, STEADY_BEATS, ON_BEAT_S = 0.03, 4, 0.08
CONFIDENCE_FADES_BEATS, LOCK_CONFIDENCE, UNLOCK_CONFIDENCE, MUSIC_PULSE = 3, 0.3, 0.2, 0.5
KEPT_CHORDS, WEIGHT_DB, HINDSIGHT_WEIGHT = 100, 10, 1.5
ACCENTS_COMPARED, HEAVIEST_ODDS = 5, 10


class NoteFollower:
    def __init__(self, start_s: float, metre: Metre | None) -> None:
        self.bpm: float | None = None
        """None while there is no lock."""
        self._network, self._bars, self._octave = ChordNetwork(), BarCounter(metre), Octave(MOST_SUPPORT_S)
        self._start_s, self._chords_s = start_s, deque([start_s], KEPT_CHORDS)
        self._tempo, self._wishes = LikelyTempo(TEMPO_FADES_S, TEMPO_LOYALTY), Wishes()
        self._heard = np.zeros(RESTS + 1)
        self._beat_s, self._next_s, self._is_struck = -math.inf, math.inf, True
        self._steady: Forecast | None = None
        self._struck_s, self._steady_beats, self._confidence = start_s, 0, 0.0
        self._odd_bars, self._accents = OddBars(), deque([0.0], ACCENTS_COMPARED)

    def has_ended(self, now_s: float) -> bool:
        return now_s - self._chords_s[-1] > LONGEST_REST_S

    def hear(self, began_s: float, time_s: float, features: Floats, at_s: float, wishes: Wishes) -> list[Report]:
        self._listen(began_s, time_s, features, wishes)
        heard, since_s = self._heard, time_s - self._beat_s
        self._chords_s.append(time_s)
        if not self._is_struck and abs(since_s) < ON_BEAT_S and (heard[BEAT] > 0.2 or self._is_steady):
            self._strike(time_s, features)
            self._bars.confirm(self._places, min(1, heard[DOWNBEAT] / (heard[BEAT] + 0.01)), HINDSIGHT_WEIGHT)
        elif heard[BEAT] > np.interp(since_s / self._period_s, *BEAT_CHANCES):
            self._strike(time_s, features)
            return self._report(time_s, at_s, self._bars.heard_position(self._places, heard[DOWNBEAT] / heard[BEAT]))
        elif not self._is_steady:
            phases = heard[PHASE] + np.roll(heard[PHASE], 1) + np.roll(heard[PHASE], -1)
            wait_s = (1 - (1 + phases[1:].argmax()) / PHASES) * self._period_s
            self._next_s = max(time_s + wait_s, self._beat_s + 0.7 * self._period_s)
        return []

    def wait(self, now_s: float, at_s: float, is_chord_open: bool, latency_s: float) -> list[Report]:
        """Time has passed. A chord may have begun that is not heard yet. A steady beat is wanted `latency_s` sooner."""
        rest_s = now_s - self._chords_s[-1]
        if rest_s > min(LONGEST_REST_S, (self._bars.metre.beats + REST_BEATS) * self._period_s):
            self._next_s = math.inf
            return self._unlock(now_s, at_s)
        if self._is_steady:
            is_due = now_s > self._next_s - min(LEAD_S + latency_s, self._exact_period_s - ON_BEAT_S - CHORD_S)
        else:
            is_due = now_s > self._next_s + SILENT_WAIT_S and self._heard[RESTS] > SILENT_CHANCE
        if not is_due or (is_chord_open and not self._is_steady):
            return []
        if not self._is_struck and self._chords_s[-1] > self._beat_s - self._period_s and self._heard[RESTS] < 0.2:
            self._steady_beats -= 1
        self._beat_s, self._is_struck = max(self._next_s, now_s - LATEST_S), False
        self._next_s = self._beat_s + self._exact_period_s
        return self._report(self._beat_s, at_s, self._bars.next_position(self._places, 0))

    @property
    def _is_steady(self) -> bool:
        return self._steady is not None and self._steady_beats >= STEADY_BEATS

    @property
    def _places(self) -> Floats:
        """The network hears five as three and two, and cannot tell which comes first. The heavier does."""
        places = in_odd_bars(self._heard[PLACE], self._odd_bars.shares)
        is_heaviest = self._accents[-1] == max(self._accents)
        places[(POSITIONS == 1) & (METRES > 4)] *= HEAVIEST_ODDS ** (self._odd_bars.shares.sum() * is_heaviest)
        return places / places.sum()

    @property
    def _period_s(self) -> float:
        return self._tempo.period_s

    @property
    def _exact_period_s(self) -> float:
        return self._steady.period_s if self._steady else self._period_s

    def _listen(self, began_s: float, time_s: float, features: Floats, wishes: Wishes) -> None:
        step_s, metre = min(1, max(0.1, time_s - self._chords_s[-1])), wishes.metre
        told = wishes.for_eighths() if metre and self._bars.is_in_eighths else wishes
        hinted = hints(*told.narrowed_bpms, metre.beats if metre else None, metre.subdivision if metre else None)
        heard = self._network.push(began_s, np.append(features, hinted))[None]
        self._wishes = self._bars.feel(heard, step_s, wishes)
        (self._heard,), allowed = self._octave.settled(heard, step_s, self._wishes)
        self._tempo.update(self._heard[TEMPO], allowed, step_s)
        if self._steady and abs(math.log(self._steady.period_s / self._period_s)) > NEAR_SHARE:
            self._steady, self._steady_beats = None, 0

    def _strike(self, time_s: float, features: Floats) -> None:
        """This chord is on a beat."""
        self._odd_bars.add_beat(WEIGHT_DB * features[WEIGHT])
        self._accents.append(float(features[WEIGHT] @ ACCENT_WEIGHTS))
        off_s = math.remainder(time_s - self._steady.next_beat_s, self._steady.period_s) if self._steady else math.inf
        self._steady_beats = min(STEADY_BEATS + 1, self._steady_beats + 1) if abs(off_s) < STEADY_WITHIN_S else 0
        gap_s = time_s - self._struck_s
        gap_s /= max(1, round(gap_s / self._period_s))
        periods_s = [self._exact_period_s, *[gap_s] * (abs(gap_s / self._period_s - 1) < NEAR_SHARE)]
        forecasts = (refined(self._chords_s, Forecast(time_s + period_s, period_s)) for period_s in periods_s)
        self._steady = next(filter(None, forecasts), None)
        self._struck_s = self._beat_s = time_s
        self._is_struck = True
        self._next_s = self._steady.next_beat_s if self._steady else time_s + self._period_s
        self._confidence += (self._heard[BEAT] - self._confidence) / CONFIDENCE_FADES_BEATS

    def _report(self, time_s: float, at_s: float, position: int) -> list[Report]:
        bpm, wishes = 60 / self._exact_period_s, self._wishes
        is_sure = self._confidence > (UNLOCK_CONFIDENCE if self.bpm else LOCK_CONFIDENCE)
        is_inside = wishes.low_bpm / RANGE_SLACK < bpm < wishes.high_bpm * RANGE_SLACK or not self._steady
        if not (is_sure and is_inside and self._heard[PULSE] > MUSIC_PULSE and time_s > self._start_s + LOCK_AFTER_S):
            return self._unlock(time_s, at_s)
        self.bpm = bpm
        self._octave.show(bpm)
        return [
            Beat(time_s, at_s, position),
            tempo_report(time_s, at_s, bpm, float(self._confidence), self._bars.metre),
        ]

    def _unlock(self, now_s: float, at_s: float) -> list[Report]:
        was_locked, self.bpm = self.bpm is not None, None
        return [Tempo(now_s, at_s, None, float(self._confidence), None)] if was_locked else []
