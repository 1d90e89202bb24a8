"""The tempo tracker for notes."""

from ...bindings.chords import CHORD_S, FOUND_BEAT, FOUND_CHORD, LOST_BEAT, NativeNoteTracker
from ...engine.music.metres import signature
from ...engine.plugin import Block, Hears, Patience, Setup, Unhurried
from ..onsets.plugin import Onset
from ..tempo.reports import Beat, Tempo, tempo_report
from ..tempo.tracker import Tracker
from ..tempo.wishes import count_in
from .network import shipped_network


class NoteTracker(Tracker, Unhurried):
    """It wakes when a chord is complete, and for a beat on which none is struck."""

    name = "note tempo"
    hears = Hears.EVENTS
    patience = Patience(strike_s=CHORD_S)

    def prepare(self, setup: Setup) -> None:
        self._rate_hz, self._network = setup.rate_hz, shipped_network()

    def reset(self) -> None:
        super().reset()
        self._native = NativeNoteTracker(self._network, count_in(self._metre), self._rate_hz)
        self._has_begun = self._is_locked = False

    @property
    def due_s(self) -> float:
        return self._native.due_s if self._has_begun else 0.0

    def process(self, block: Block) -> None:
        at_s, reports = block.end_s, block.reports
        if not self._has_begun:
            self._has_begun = True
            reports.append(Tempo(0.0, at_s, None, 0.0, None))
        self._native.set(**self.values)
        for found in self._native.hear(block.events, at_s):
            kind, time_s = found.kind, found.time_s
            if kind == FOUND_CHORD:
                self._follow_taps(time_s, self._is_locked)
                reports.append(Onset(time_s, at_s))
                continue
            if kind == FOUND_BEAT:
                metre = self._metre or signature(found.metre.beats, found.metre.subdivision)
                reports.append(Beat(time_s, at_s, found.position))
                reports.append(tempo_report(time_s, at_s, found.bpm, found.confidence, metre))
            elif kind == LOST_BEAT:
                reports.append(Tempo(time_s, at_s, None, found.confidence, None))
            else:
                self._end_song()
            self._is_locked = kind == FOUND_BEAT
