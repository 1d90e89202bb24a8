"""The tempo tracker, and what it reports."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Report
from ..onsets.plugin import OnsetStrength
from .bars import BarCounter
from .beat_filter import FASTEST_BPM, PERIODS, SLOWEST_BPM, BeatFilter
from .periodicity import FRAMES_PER_STEP, REGISTERS, STEP_RATE_HZ, Periodicity

LOW_BPM = Parameter("low_bpm", SLOWEST_BPM, FASTEST_BPM, SLOWEST_BPM, "BPM", "The slowest tempo to consider")
HIGH_BPM = Parameter("high_bpm", SLOWEST_BPM, FASTEST_BPM, FASTEST_BPM, "BPM", "The fastest tempo to consider")

# Beats lie in the bass more than in the cymbals, and a backbeat snare is no downbeat.
BEAT_WEIGHTS = np.exp(-0.5 * np.arange(REGISTERS))
DOWNBEAT_WEIGHTS = np.array([1.0, 0.0, -0.2, -0.2])
# A beat is announced this early, to make up for the time that analysis takes.
LEAD_STEPS = 4
SHORTEST_GAP_IN_PERIODS = 0.6
LOCK_CONFIDENCE, UNLOCK_CONFIDENCE = 0.12, 0.04
LOCK_AFTER_S, LOCK_AFTER_ONSETS = 3.0, 4
SILENCE_S = 3.0
# The number shown moves slowly within this share of itself, and jumps beyond it.
STEADY_SHARE, STEADY_SMOOTHING = 0.02, 0.4


@dataclass(frozen=True)
class Beat(Report):
    """Predicted: usually reported just before it happens."""

    position: int
    """In the bar; 1 is the downbeat."""


@dataclass(frozen=True)
class Tempo(Report):
    """Follows each beat, and comes once with a `bpm` of None at the start and whenever the lock is lost."""

    bpm: float | None
    confidence: float
    """From 0 to 1: how closely the onsets repeat at this tempo."""
    beats_per_bar: int | None


class TempoTracker(Plugin):
    name = "tempo"
    parameters = (LOW_BPM, HIGH_BPM)
    hears = Hears.REPORTS

    def __init__(self, **values: float) -> None:
        super().__init__(**values)
        if (low := self.values[LOW_BPM.name]) >= (high := self.values[HIGH_BPM.name]):
            raise AgogicError(f"The tempo range {low:g} to {high:g} is empty. Give the slower tempo first.")

    def reset(self) -> None:
        self._frames: deque[Floats] = deque(maxlen=2 * FRAMES_PER_STEP)
        self._frame_count = 0
        self._last_onset_s = -np.inf
        self._passage: Passage | None = None

    def process(self, block: Block) -> None:
        for strength in [report for report in block.reports if isinstance(report, OnsetStrength)]:
            if self._frame_count == 0:
                block.reports.append(Tempo(0.0, block.end_s, None, 0.0, None))
            self._frames.append(strength.rises.reshape(REGISTERS, -1).mean(axis=1))
            self._frame_count += 1
            if strength.follows_onset:
                self._last_onset_s = strength.time_s
                self._passage = self._passage or Passage(strength.time_s)
                self._passage.onsets += 1
            if self._passage and strength.time_s - self._last_onset_s > SILENCE_S:
                if self._passage.bpm:
                    block.reports.append(Tempo(strength.time_s, block.end_s, None, 0.0, None))
                self._passage = None
            if self._passage and self._frame_count % FRAMES_PER_STEP == 0:
                middle_s = strength.time_s - (len(self._frames) - 1) / (2 * FRAMES_PER_STEP * STEP_RATE_HZ)
                bpm_range = (self.values[LOW_BPM.name], self.values[HIGH_BPM.name])
                block.reports.extend(
                    self._passage.step(np.mean(self._frames, axis=0), middle_s, block.end_s, bpm_range)
                )


class Passage:
    """The music between two silences. Nothing carries over, so a new song is not heard at the old one's tempo."""

    def __init__(self, start_s: float) -> None:
        self.onsets = 0
        self.bpm: float | None = None
        self._start_s = start_s
        self._periodicity, self._filter, self._bars = Periodicity(), BeatFilter(), BarCounter()
        self._accent_power = 0.0
        self._steps = 0
        self._last_beat_step = -PERIODS[-1]
        self._last_beat_weight = 0.0

    def step(self, strengths: Floats, time_s: float, at_s: float, bpm_range: tuple[float, float]) -> list[Report]:
        self._steps += 1
        standardised = self._periodicity.push(strengths)
        accent = float(standardised @ BEAT_WEIGHTS)
        self._accent_power += (accent**2 - self._accent_power) / min(self._steps, 4 * STEP_RATE_HZ)
        accent /= (self._accent_power + 1e-6) ** 0.5
        if abs(self._steps - self._last_beat_step) < LEAD_STEPS:
            self._last_beat_weight += float(standardised @ DOWNBEAT_WEIGHTS)

        wait, period = self._filter.push(accent, self._periodicity.salience(PERIODS), *bpm_range)
        if wait > LEAD_STEPS or self._steps + wait - self._last_beat_step <= SHORTEST_GAP_IN_PERIODS * period:
            return []
        position = self._bars.next_position(self._last_beat_weight)
        self._last_beat_step, self._last_beat_weight = self._steps + wait, 0.0
        return self._announce(Beat(time_s + wait / STEP_RATE_HZ, at_s, position), period, bpm_range)

    def _announce(self, beat: Beat, period: float, bpm_range: tuple[float, float]) -> list[Report]:
        period, height = self._periodicity.refine(period)
        confidence = min(1.0, height) * self._periodicity.liveliness()
        heard_enough = beat.time_s - self._start_s >= LOCK_AFTER_S and self.onsets >= LOCK_AFTER_ONSETS
        if not heard_enough or confidence < (UNLOCK_CONFIDENCE if self.bpm else LOCK_CONFIDENCE):
            was_locked, self.bpm = self.bpm is not None, None
            return [Tempo(beat.time_s, beat.at_s, None, confidence, None)] if was_locked else []
        bpm = float(np.clip(60 * STEP_RATE_HZ / period, *bpm_range))
        if self.bpm and abs(bpm / self.bpm - 1) < STEADY_SHARE:
            bpm = self.bpm + STEADY_SMOOTHING * (bpm - self.bpm)
        self.bpm = bpm
        return [beat, Tempo(beat.time_s, beat.at_s, bpm, confidence, self._bars.beats_per_bar)]
