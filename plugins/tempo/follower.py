"""Follows one piece of music: when there is a lock, when a beat is due, and when the music has stopped."""

import math
from collections import deque

import numpy as np

from ...bindings.beat_filter import Pulse
from ...bindings.counting import LOOK_BACK_S, BarCounter, Forecast, NativeWishes, Octave, refined, strokes_on
from ...engine.arrays import Floats
from ...engine.music.metres import Metre, signature
from ...engine.plugin import Report
from .beat_filter import BeatFilter
from .features import STEP_S
from .hindsight import Hindsight
from .network_outputs import PULSE
from .reports import Beat, Tempo, tempo_report
from .rubato import SHORTEST_GAP_PERIODS, HeardBeat, Rubato
from .ticker import Ticker
from .wishes import Wishes, count_in

# Steps cost far less in a batch. So they wait, for this share of the time until the next beat must be announced.
MOST_STEPS, APPROACH = 8, 0.7
LARGEST_CORRECTION_S, SHORTEST_NOTICE_S = 0.03, 0.005
ROUNDED_IN_SHARE, RANGE_SLACK = 0.005, 1.035
LOCK_CONFIDENCE, UNLOCK_CONFIDENCE = 0.3, 0.1
RUBATO_LOCK, RUBATO_UNLOCK, LATEST_S = 0.3, 0.2, 0.05
LOCK_AFTER_S, LOCK_AFTER_ONSETS, LOCK_AFTER_STEADY_S, STEADY_SHARE = 3.0, 3, 0.7, 0.05
# Of a logistic curve: a constant, the filter's belief, and how far the network and the onsets bore out the last beats.
CONFIDENCE_WEIGHTS = np.array([-2.5, 1.8, 4.6, 0.8])
MOST_SUPPORT_S, FASTEST_HELD_BPM = 12.0, 160
RECOUNTS, TAP_TOLERANCE = (1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3), 0.12
# The count goes on through a bar's rest and this many beats more.
REST_BEATS, LONGEST_REST_S = 1.25, 4.5


class Follower:
    """Made at the first onset. Nothing carries over, so a new song is not heard at the old one's tempo."""

    def __init__(self, start_s: float, metre: Metre | None) -> None:
        self.bpm: float | None = None
        """None while there is no lock."""
        self.patience_steps = MOST_STEPS
        """How many steps it wants next."""
        self.start_s, self._onsets_s = start_s, deque([start_s])
        self._filter, self._bars, self._octave = BeatFilter(), BarCounter(count_in(metre)), Octave(MOST_SUPPORT_S)
        self._given_metre = metre
        self._steady_bpm, self._steady_since_s = 1.0, start_s
        self._counter, self._announcer, self._position = Ticker(), Ticker(), 1
        self._tapped_bpm: float | None = None
        self._rubato, self._announced_s = Rubato(), -math.inf
        self._hindsight, self._is_strict = Hindsight(self._bars), False

    def add_onset(self, time_s: float) -> None:
        self._onsets_s.append(time_s)
        while self._onsets_s[0] < time_s - LOOK_BACK_S - 1:
            self._onsets_s.popleft()

    def has_ended(self, now_s: float) -> bool:
        return now_s - self._onsets_s[-1] > LONGEST_REST_S

    def push(
        self, steps: Floats, levels: Floats, now_s: float, at_s: float, given: Wishes, latency_s: float
    ) -> list[Report]:
        """`now_s` is where the network's last step ends. The music itself is `latency_s` further on."""
        wishes = self._bars.feel(steps, STEP_S, given.native, self._hindsight.has_odd_bars)
        if wishes.tapped_bpm and wishes.tapped_bpm != self._tapped_bpm:
            self._recount(wishes.tapped_bpm, now_s - len(steps) * STEP_S)
        self._tapped_bpm = wishes.tapped_bpm
        self._rubato.feel(steps, self._hindsight.clarity[1])
        steps, allowed = self._octave.settled(steps, STEP_S, wishes)
        pulse, heard = self._filter.push(steps, allowed), steps[-1]
        period_s = 60 / pulse.bpm
        if abs(pulse.bpm / self._steady_bpm - 1) > STEADY_SHARE:
            self._steady_bpm, self._steady_since_s = pulse.bpm, now_s
        self._hindsight.push(steps, levels, now_s, pulse.bpm, self._onsets_s)
        # Bars are counted as they are heard, and beats are announced as they are played.
        counted, tick = self._counter.look(pulse, now_s, 0), self._announcer.look(pulse, now_s, latency_s)
        self.patience_steps = int(min(MOST_STEPS, max(1, APPROACH * min(counted.spare_s, tick.spare_s) / STEP_S)))
        foreseen_s = self._counter.last_s if now_s > self.start_s + LOCK_AFTER_S else None
        heard_beat = self._rubato.hear(steps, allowed, now_s, foreseen_s)
        if counted.is_due:
            self._hear_strokes(Forecast(counted.beat_s, period_s))
        if self._rubato.is_on and not self._is_strict:
            return self._in_rubato(heard_beat, now_s, at_s)
        if counted.is_due:
            self._position = self._hindsight.count(counted.beat_s, heard, pulse.bpm)
        confidence = self._confidence(heard, pulse)
        if not self._is_locked(confidence, now_s, period_s) or self._has_left(wishes):
            return self._unlock(now_s, at_s, confidence)
        if self.bpm and not tick.is_due:
            return []

        rough = Forecast(tick.beat_s, period_s)
        ticked = Forecast(tick.beat_s, 60 / (self._counter.bpm or pulse.bpm))
        exact = refined(self._onsets_s, rough) or refined(self._onsets_s, ticked) or rough
        inside_bpm = min(max(bpm := 60 / exact.period_s, wishes.low_bpm), wishes.high_bpm)
        self.bpm = inside_bpm if abs(inside_bpm / bpm - 1) < ROUNDED_IN_SHARE else bpm
        self._octave.show(self.bpm)
        metre = self._metre
        if not tick.is_due:
            return [tempo_report(now_s, at_s, self.bpm, confidence, metre)]
        earliest_s = max(now_s + latency_s + SHORTEST_NOTICE_S, tick.beat_s - LARGEST_CORRECTION_S)
        time_s = min(max(exact.next_beat_s, earliest_s), tick.beat_s + LARGEST_CORRECTION_S)
        ahead = round(min(metre.beats, (time_s - self._counter.last_s) / period_s))
        position = (self._position - 1 + ahead) % metre.beats + 1
        return self._announce(Beat(time_s, at_s, position), self.bpm, confidence)

    @property
    def _metre(self) -> Metre:
        return self._given_metre or signature(*self._bars.metre)

    def _hear_strokes(self, rough: Forecast) -> None:
        """Strokes on the beats alone give no reason to count at another speed, though the network may drift to one."""
        self._is_strict, is_bare = strokes_on(self._onsets_s, rough)
        if is_bare and self.bpm and self.bpm < FASTEST_HELD_BPM:
            self._octave.hold()

    def _in_rubato(self, beat: HeardBeat | None, now_s: float, at_s: float) -> list[Report]:
        period_s, confidence = self._rubato.tempo.period_s, self._rubato.confidence
        self.patience_steps = int(min(MOST_STEPS, max(1, self._rubato.spare_s(now_s) / STEP_S)))
        if beat:
            self._position = self._hindsight.count_heard(beat.time_s, beat.step, period_s)
        if not self._has_music(now_s, period_s) or confidence < (RUBATO_UNLOCK if self.bpm else RUBATO_LOCK):
            return self._unlock(now_s, at_s, confidence)
        if not beat or beat.time_s < now_s - LATEST_S:
            return []
        self.bpm = 60 / period_s
        self._octave.show(self.bpm)
        return self._announce(Beat(beat.time_s, at_s, self._position), self.bpm, confidence)

    def _announce(self, beat: Beat, bpm: float, confidence: float) -> list[Report]:
        """As rubato begins or ends, a beat can be both foreseen and heard."""
        if beat.time_s < self._announced_s + SHORTEST_GAP_PERIODS * 60 / bpm:
            return []
        self._announced_s = beat.time_s
        return [beat, tempo_report(beat.time_s, beat.at_s, bpm, confidence, self._metre)]

    def _unlock(self, now_s: float, at_s: float, confidence: float) -> list[Report]:
        was_locked, self.bpm = self.bpm is not None, None
        return [Tempo(now_s, at_s, None, confidence, None)] if was_locked else []

    def _has_left(self, wishes: NativeWishes) -> bool:
        """At the edge of its range, the filter keeps up with a tempo beyond it by slipping its phase."""
        bpm = self._counter.bpm
        return bpm is not None and not wishes.low_bpm / RANGE_SLACK < bpm < wishes.high_bpm * RANGE_SLACK

    def _recount(self, tapped_bpm: float, now_s: float) -> None:
        """Taps are rough. Where they are a simple multiple of the present count, that is meant, from the downbeat."""
        ratio = min(RECOUNTS, key=lambda ratio: abs((self.bpm or 0) * ratio / tapped_bpm - 1))
        if not self.bpm or abs(self.bpm * ratio / tapped_bpm - 1) > TAP_TOLERANCE:
            self._filter.believe(tapped_bpm, None)
        elif ratio != 1:
            count = self._position - 1 + (now_s - self._counter.last_s) * self.bpm / 60
            self._filter.believe(self.bpm * ratio, count * ratio % 1 if math.isfinite(count) else None)

    def _confidence(self, heard: Floats, pulse: Pulse) -> float:
        return float(heard[PULSE]) / (1 + math.exp(-CONFIDENCE_WEIGHTS @ (1, pulse.belief, *self._hindsight.clarity)))

    def _has_music(self, now_s: float, period_s: float) -> bool:
        """Whether enough has been heard, and it still goes on."""
        rest_beats = REST_BEATS + (self._bars.metre.beats if self.bpm else 0)
        if now_s - self._onsets_s[-1] > min(LONGEST_REST_S, rest_beats * period_s):
            return False
        return bool(self.bpm) or (now_s - self.start_s > LOCK_AFTER_S and len(self._onsets_s) >= LOCK_AFTER_ONSETS)

    def _is_locked(self, confidence: float, now_s: float, period_s: float) -> bool:
        is_sure = confidence > LOCK_CONFIDENCE and now_s - self._steady_since_s > LOCK_AFTER_STEADY_S
        return self._has_music(now_s, period_s) and (confidence > UNLOCK_CONFIDENCE if self.bpm else is_sure)
