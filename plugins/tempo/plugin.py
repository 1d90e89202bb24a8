"""The tempo tracker for sound."""

from collections import deque
from dataclasses import replace

import numpy as np

from ...engine.arrays import Floats
from ...engine.plugin import Block, Hears, Report
from ..onsets.audio_batches import WaitingAudio
from ..onsets.plugin import Onset
from .features import BANDS, KEYS, STEP_RATE_HZ, SpectrumStream
from .pauses import Pause, is_pause
from .reports import Beat, Tempo
from .song import Song
from .tracker import LATENCY, Tracker

# Every onset is known by then, however the blocks fall.
ONSETS_KNOWN_AFTER_S = 0.05
# Of its confidence, when the music has come back out of time.
DOUBTED_SHARE = 0.3
LONGEST_TRIAL_S = 8.0


class TempoTracker(Tracker):
    """After a pause, the music is heard both as the old song and as a new one, until the new one has a tempo."""

    name = "tempo"
    hears = Hears.REPORTS
    needs_samples = True

    def reset(self) -> None:
        super().reset()
        self._waiting, self._spectra = WaitingAudio(), SpectrumStream()
        self._onsets_s: deque[float] = deque()
        self._song, self._last_beat_s = Song(self._metre), 0.0
        self._next_song: Song | None = None
        self._before_pause = self._at_last_onset = Pause(0, 0)
        self._last_onset_s = self._loudest_db = 0.0
        self._levels_db: Floats = np.zeros((0, BANDS + KEYS), np.float32)
        self._steps, self._has_begun, self._has_lapsed = 0, False, False

    def process(self, block: Block) -> None:
        if not self._has_begun:
            self._has_begun = True
            block.reports.append(Tempo(0.0, block.end_s, None, 0.0, None))
        self._onsets_s.extend(report.time_s for report in block.reports if isinstance(report, Onset))
        samples = self._waiting.take(block, self.due_s)
        if samples is not None:
            self._levels_db = np.concatenate([self._levels_db, self._spectra.push(samples)])
        while len(self._levels_db) >= (wanted := self._wanted_steps):
            levels_db, self._levels_db = self._levels_db[:wanted], self._levels_db[wanted:]
            block.reports.extend(self._follow(levels_db, block.end_s))

    @property
    def due_s(self) -> float:
        return (self._steps + self._wanted_steps) / STEP_RATE_HZ

    @property
    def _wanted_steps(self) -> int:
        return min(self._song.wanted_steps, (self._next_song or self._song).wanted_steps)

    def _follow(self, levels_db: Floats, at_s: float) -> list[Report]:
        self._steps += len(levels_db)
        now_s = self._steps / STEP_RATE_HZ
        self._take_onsets(now_s, float(levels_db[:, :BANDS].max()))
        moment = (levels_db, now_s, at_s, self._wishes(now_s, self._song.bpm is not None), self.values[LATENCY.name])
        reports = self._song.push(*moment)
        if self._next_song:
            reports = self._judge(self._next_song, reports, self._next_song.push(*moment), now_s)
        self._last_beat_s = next((each.time_s for each in reports if isinstance(each, Beat)), self._last_beat_s)
        if self._song.follower and self._song.follower.has_ended(now_s):
            self._end_song()
            self._song, self._next_song = Song(self._metre), None
        return reports

    def _take_onsets(self, now_s: float, level_db: float) -> None:
        self._loudest_db = max(self._loudest_db, level_db)
        while self._onsets_s and self._onsets_s[0] < now_s - ONSETS_KNOWN_AFTER_S:
            self._last_onset_s = self._onsets_s.popleft()
            for song in filter(None, (self._song, self._next_song)):
                song.add_onset(self._last_onset_s)
            self._loudest_db = level_db
            if self._song.bpm:
                self._at_last_onset = Pause(self._last_beat_s, self._song.bpm)
        silent_s, bpm = now_s - self._last_onset_s, self._at_last_onset.bpm
        if bpm and self._song.follower and not self._next_song and is_pause(silent_s, self._loudest_db - level_db, bpm):
            self._next_song, self._before_pause, self._has_lapsed = Song(self._metre), self._at_last_onset, False

    def _judge(self, new_song: Song, old: list[Report], new: list[Report], now_s: float) -> list[Report]:
        """The reports of the song that is shown."""
        self._has_lapsed |= not self._song.bpm
        if not new_song.follower:
            return old
        is_in_time = self._before_pause.is_in_time(new_song.follower.start_s)
        if new_song.bpm or now_s > new_song.follower.start_s + LONGEST_TRIAL_S:
            self._next_song, has_tempo = None, self._before_pause.has_tempo(new_song.bpm or 0)
            if not new_song.bpm or (self._song.bpm and has_tempo and (is_in_time or self._tapped_bpm)):
                return old
            if not has_tempo:
                self._end_song()
            self._song = new_song
            return [each for each in new if not isinstance(each, Beat) or each.time_s > self._last_beat_s + 0.15]
        if self._has_lapsed and not is_in_time:
            return [each for each in old if isinstance(each, Tempo) and not each.bpm]
        share = 1 if is_in_time else DOUBTED_SHARE
        return [replace(each, confidence=share * each.confidence) if isinstance(each, Tempo) else each for each in old]
