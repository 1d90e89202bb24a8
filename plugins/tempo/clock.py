"""A MIDI clock that follows the tracked beat."""

from ...bindings.clock import ClockNode
from ...engine.plugin import Block, Hears, Plugin, Setup
from .reports import Beat, Tempo


class MidiClock(Plugin):
    name = "clock"
    hears = Hears.REPORTS
    lead_s = 0.0
    """How much sooner than the chain hears a beat its tick must leave, to arrive as it is played."""

    def prepare(self, setup: Setup) -> ClockNode:
        self._rate_hz, self._node = setup.rate_hz, ClockNode(setup.rate_hz)
        return self._node

    def reset(self) -> None:
        self._beat: Beat | None = None
        self._has_wound_down, self._count = False, -1

    def wind_down(self) -> None:
        self._has_wound_down = True
        self._node.stop()

    def process(self, block: Block) -> None:
        for report in () if self._has_wound_down else block.reports:
            if isinstance(report, Beat):
                self._beat = report
            elif isinstance(report, Tempo) and not report.bpm:
                self._node.stop()
            elif isinstance(report, Tempo) and report.bpm and report.beats_per_bar and self._beat:
                beat, self._beat = self._beat, None
                frame, period_frames = (beat.time_s - self.lead_s) * self._rate_hz, 60 / report.bpm * self._rate_hz
                # The clock counts quarters. In a bar of eighths, they fall on the odd beats of every other bar.
                parts = round((report.beat_bpm or 0) / report.bpm)
                self._count = self._counted(beat.position, report.beats_per_bar, parts)
                quarter, part = divmod(self._count, parts)
                self._node.follow(
                    frame - part / parts * period_frames, period_frames, quarter + 1, report.beats_per_bar
                )

    def _counted(self, position: int, beats_per_bar: int, parts: int) -> int:
        """From 0, through as many bars as a quarter has parts."""
        bar = (self._count + 1 - (position - 1) + beats_per_bar // 2) // beats_per_bar
        return bar % parts * beats_per_bar + position - 1
