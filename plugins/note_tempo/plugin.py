"""The tempo tracker for notes."""

from ...bindings.library import MIDI_EVENT
from ...engine.plugin import Block, Hears, Report, Setup
from ..onsets.plugin import Onset
from ..tempo.reports import Tempo
from ..tempo.tracker import LATENCY, Tracker
from .follower import NoteFollower
from .played import Played


class NoteTracker(Tracker):
    """Its network takes one step for each chord. Of the audio it uses only the length, as its clock."""

    name = "note tempo"
    hears = Hears.EVENTS | Hears.AUDIO

    def prepare(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz

    def reset(self) -> None:
        super().reset()
        self._played, self._has_begun = Played(), False
        self._follower: NoteFollower | None = None

    def process(self, block: Block) -> None:
        if not self._has_begun:
            self._has_begun = True
            block.reports.append(Tempo(0.0, block.end_s, None, 0.0, None))
        if len(block.events):
            for kind, frame, *message in block.events[["kind", "frame", "status", "data1", "data2"]].tolist():
                if kind == MIDI_EVENT:
                    block.reports.extend(self._reach(frame / self._rate_hz, block.end_s))
                    self._played.add(frame / self._rate_hz, *message)
        block.reports.extend(self._reach(block.end_s, block.end_s))

    def _reach(self, now_s: float, at_s: float) -> list[Report]:
        reports: list[Report] = []
        if now_s > self._played.closes_s:
            began_s, time_s, features = self._played.take_chord()
            self._follower = self._follower or NoteFollower(time_s, self._metre)
            wishes = self._wishes(time_s, self._follower.bpm is not None)
            reports = [Onset(time_s, at_s), *self._follower.hear(began_s, time_s, features, at_s, wishes)]
        if self._follower:
            reports += self._follower.wait(now_s, at_s, self._played.is_chord_open, self.values[LATENCY.name])
            if self._follower.has_ended(now_s) and not self._played.is_chord_open:
                self._end_song()
                self._follower = None
        return reports
