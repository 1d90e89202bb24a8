"""The tempo tracker."""

from collections import deque

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Report
from ..onsets.audio_batches import WaitingAudio
from ..onsets.plugin import Onset
from .beat_network import BeatNetwork
from .features import BANDS, KEYS, STEP_RATE_HZ, SpectrumStream
from .follower import MOST_STEPS, Follower
from .network_outputs import FASTEST_BPM, SLOWEST_BPM
from .octave import Wishes
from .reports import Tempo

LOW_BPM = Parameter("low_bpm", SLOWEST_BPM, FASTEST_BPM, SLOWEST_BPM, "BPM", "The slowest tempo to consider")
HIGH_BPM = Parameter("high_bpm", SLOWEST_BPM, FASTEST_BPM, FASTEST_BPM, "BPM", "The fastest tempo to consider")
TAPPED_BPM = Parameter("tapped_bpm", 0, FASTEST_BPM, 0, "BPM", "Count near this tempo until the song ends; 0 is off")
LATENCY = Parameter("latency_s", 0, 0.5, 0, "s", "How late the sound reaches the program")

# Every onset is known by then, however the blocks fall.
ONSETS_KNOWN_AFTER_S = 0.05
# Taps end with the song that they counted. Those in its last moments, or after it, are for the next.
TAPS_USED_AFTER_S = 2.0


class TempoTracker(Plugin):
    name = "tempo"
    parameters = (LOW_BPM, HIGH_BPM, TAPPED_BPM, LATENCY)
    hears = Hears.REPORTS
    needs_samples = True

    def __init__(self, **values: float) -> None:
        super().__init__(**values)
        if (low := self.values[LOW_BPM.name]) >= (high := self.values[HIGH_BPM.name]):
            raise AgogicError(f"The tempo range {low:g} to {high:g} is empty. Give the slower tempo first.")

    def reset(self) -> None:
        self._waiting, self._spectra, self._network = WaitingAudio(), SpectrumStream(), BeatNetwork()
        self._onsets_s: deque[float] = deque()
        self._follower: Follower | None = None
        self._levels_db: Floats = np.zeros((0, BANDS + KEYS), np.float32)
        self._steps, self._has_begun = 0, False
        self._tapped_bpm = self._tapped_s = self._locked_s = 0.0

    def process(self, block: Block) -> None:
        if not self._has_begun:
            self._has_begun = True
            block.reports.append(Tempo(0.0, block.end_s, None, 0.0, None))
        self._onsets_s.extend(report.time_s for report in block.reports if isinstance(report, Onset))
        samples = self._waiting.take(block, self.due_s)
        if samples is not None:
            self._levels_db = np.concatenate([self._levels_db, self._spectra.push(samples)])
        while len(self._levels_db) >= (wanted := self._wanted_steps):
            heard = self._network.push(self._levels_db[:wanted], bool(self._follower and self._follower.bpm))
            self._levels_db = self._levels_db[wanted:]
            block.reports.extend(self._follow(heard, block.end_s))

    @property
    def due_s(self) -> float:
        return (self._steps + self._wanted_steps) / STEP_RATE_HZ

    @property
    def _wanted_steps(self) -> int:
        return self._follower.patience_steps if self._follower else MOST_STEPS

    def _follow(self, heard: Floats, at_s: float) -> list[Report]:
        self._steps += len(heard)
        now_s, values = self._steps / STEP_RATE_HZ, self.values
        while self._onsets_s and self._onsets_s[0] < now_s - ONSETS_KNOWN_AFTER_S:
            if self._follower:
                self._follower.add_onset(self._onsets_s.popleft())
            else:
                self._follower = Follower(self._onsets_s.popleft())
        if values[TAPPED_BPM.name] != self._tapped_bpm:
            self._tapped_bpm, self._tapped_s = values[TAPPED_BPM.name], now_s
        if not self._follower:
            return []
        wishes = Wishes(values[LOW_BPM.name], values[HIGH_BPM.name], self._tapped_bpm or None)
        reports = self._follower.push(heard, now_s, at_s, wishes, values[LATENCY.name])
        self._locked_s = now_s if self._follower.bpm else self._locked_s
        if self._follower.has_ended(now_s):
            if self._locked_s > self._tapped_s + TAPS_USED_AFTER_S and values[TAPPED_BPM.name] == self._tapped_bpm:
                values[TAPPED_BPM.name] = 0
            self._follower, self._network = None, BeatNetwork()
        return reports
