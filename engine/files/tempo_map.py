"""Between a MIDI file's ticks and seconds."""

import numpy as np

from ..arrays import Floats, Integers
from .smf import TrackEvent

SET_TEMPO = b"\xff\x51\x03"
DEFAULT_QUARTER_S = 0.5
SMPTE_DIVISION = 0x8000
"""The bit that marks a file whose ticks are parts of a second."""


def tempo_event(tick: int, quarter_s: float) -> TrackEvent:
    return TrackEvent(tick, SET_TEMPO + min(max(1, round(quarter_s * 1e6)), (1 << 24) - 1).to_bytes(3))


class TempoMap:
    def __init__(self, division: int, events: list[TrackEvent]) -> None:
        """`events` are those of all tracks, in order of time."""
        if division & SMPTE_DIVISION:
            frames_per_s = 256 - (division >> 8)
            changes = {0: 1 / ((30000 / 1001 if frames_per_s == 29 else frames_per_s) * (division & 0xFF))}
        else:
            changes = {0: DEFAULT_QUARTER_S / division}
            for tick, message in events:
                if message.startswith(SET_TEMPO) and (quarter_us := int.from_bytes(message[3:])):
                    changes[tick] = quarter_us * 1e-6 / division
        self._division = division
        self._ticks, self._tick_s = np.array(list(changes)), np.array(list(changes.values()))
        self._times_s = np.concatenate([[0], np.cumsum(np.diff(self._ticks) * self._tick_s[:-1])])

    def seconds(self, ticks: Integers) -> Floats:
        segment = np.searchsorted(self._ticks, ticks, side="right") - 1
        return self._times_s[segment] + (ticks - self._ticks[segment]) * self._tick_s[segment]

    def ticks(self, times_s: Floats) -> Integers:
        segment = np.searchsorted(self._times_s, times_s, side="right") - 1
        return self._ticks[segment] + np.rint((times_s - self._times_s[segment]) / self._tick_s[segment]).astype(int)

    def warped(self, times_s: Floats, delays_s: Floats) -> list[TrackEvent]:
        """The events of a map that reaches each of these times so much later."""
        ticks = np.union1d(self._ticks, self.ticks(times_s))
        ticks = np.append(ticks, ticks[-1] + self._division)
        old_s = self.seconds(ticks)
        quarters_s = self._division * np.diff(old_s + np.interp(old_s, times_s, delays_s)) / np.diff(ticks)
        events = list(map(tempo_event, ticks.tolist(), quarters_s.tolist()))
        return [event for n, event in enumerate(events) if not n or event.message != events[n - 1].message]
