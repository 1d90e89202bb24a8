"""What the tracker of sound and the tracker of notes share: their settings, and how long taps hold."""

from ...engine.music.metres import Metre
from ...engine.parameters import Parameter
from ...engine.plugin import Plugin
from .network_outputs import FASTEST_BPM, SLOWEST_BPM
from .wishes import Wishes, checked_wishes

LOW_BPM = Parameter("low_bpm", SLOWEST_BPM, FASTEST_BPM, SLOWEST_BPM, "BPM", "The slowest tempo to consider")
HIGH_BPM = Parameter("high_bpm", SLOWEST_BPM, FASTEST_BPM, FASTEST_BPM, "BPM", "The fastest tempo to consider")
TAPPED_BPM = Parameter("tapped_bpm", 0, FASTEST_BPM, 0, "BPM", "Count near this tempo until the song ends; 0 is off")
LATENCY = Parameter("latency_s", 0, 0.5, 0, "s", "How late the sound reaches the program")

# Taps end with the song that they counted. Those in its last moments, or after it, are for the next.
TAPS_USED_AFTER_S = 2.0


class Tracker(Plugin):
    parameters = (LOW_BPM, HIGH_BPM, TAPPED_BPM, LATENCY)

    def __init__(self, metre: Metre | None = None, **values: float) -> None:
        super().__init__(**values)
        self._metre = metre
        checked_wishes((self.values[LOW_BPM.name], self.values[HIGH_BPM.name]), None)

    def reset(self) -> None:
        self._tapped_bpm = self._tapped_s = self._locked_s = 0.0

    def _follow_taps(self, now_s: float, is_locked: bool) -> None:
        values, self._locked_s = self.values, now_s if is_locked else self._locked_s
        if values[TAPPED_BPM.name] != self._tapped_bpm:
            self._tapped_bpm, self._tapped_s = values[TAPPED_BPM.name], now_s

    def _wishes(self, now_s: float, is_locked: bool) -> Wishes:
        self._follow_taps(now_s, is_locked)
        return Wishes(self.values[LOW_BPM.name], self.values[HIGH_BPM.name], self._tapped_bpm or None, self._metre)

    def _end_song(self) -> None:
        if self._locked_s > self._tapped_s + TAPS_USED_AFTER_S and self.values[TAPPED_BPM.name] == self._tapped_bpm:
            self.values[TAPPED_BPM.name] = 0
