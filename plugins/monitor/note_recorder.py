"""What the live styler played, as plain MIDI."""

from collections import defaultdict

import numpy as np

from ...bindings.library import EASE_EVENT
from ...engine.arrays import Events
from ...engine.events import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN, is_note_on, message_bytes
from ...engine.files.recording import MidiJournal
from ...engine.music.pedal import is_pedal_down
from ...engine.music.score import Score
from ...engine.plugin import Block, Setup
from .event_log import EventLog


class NoteRecorder(EventLog):
    name = "note recorder"
    must_finish = True

    def __init__(self, journal: MidiJournal | None = None) -> None:
        """The journal gets each message at once, and so without the shortening that `midi` gives."""
        super().__init__()
        self._journal = journal

    def prepare(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz

    def process(self, block: Block) -> None:
        super().process(block)
        if self._journal:
            rows = block.events[block.events["kind"] != EASE_EVENT][["frame", "status", "data1", "data2"]].tolist()
            self._journal.append((frame / self._rate_hz, message_bytes(row)) for frame, *row in rows)

    def close_journal(self) -> None:
        if self._journal:
            self._journal.close()

    def midi(self) -> Events:
        """MIDI cannot damp a note in part. So an eased note ends at its ease, unless the player went on holding it,
        or the pedal fell in time to catch it."""
        events = self.events
        eases: dict[int, dict[int, tuple[int, float]]] = defaultdict(dict)
        is_down = [False] * 16
        rows = events[["frame", "kind", "status", "data1", "data2", "value"]].tolist()
        for index, (frame, kind, status, key, value, within_s) in enumerate(rows):
            message, channel = status & 0xF0, status & 0x0F
            if kind == EASE_EVENT:
                eases[channel][key] = frame, frame + within_s * self._rate_hz
            elif message in (NOTE_ON, NOTE_OFF):
                eased, latest = eases[channel].pop(key, (frame, frame))
                if frame <= latest and (message == NOTE_OFF or not value):
                    events["frame"][index] = eased
            elif message == CONTROL and key == SUSTAIN:
                if is_pedal_down(value) and not is_down[channel]:
                    eases[channel].clear()
                is_down[channel] = is_pedal_down(value)
        events = events[events["kind"] != EASE_EVENT]
        return events[np.argsort(events["frame"], kind="stable")]

    def score(self, end_s: float) -> Score:
        """What is still down at the end is let go."""
        events = self.midi()
        channels = events["status"] & 0x0F
        events = events[np.isin(channels, channels[is_note_on(events)])]  # Stopping sends controllers to all sixteen.
        messages = np.column_stack([events[field].astype(int) for field in ("status", "data1", "data2")])
        down: dict[tuple[int, int], bool] = {}
        for status, number, value in messages.tolist():
            if status & 0xF0 in (NOTE_ON, NOTE_OFF):
                down[NOTE_OFF | status & 0x0F, number] = status & 0xF0 == NOTE_ON and value > 0
            elif status & 0xF0 == CONTROL and number == SUSTAIN:
                down[status, number] = value > 0
        closing = np.array([(*which, 0) for which, is_down in down.items() if is_down], int).reshape(-1, 3)
        times_s = np.append(events["frame"] / self._rate_hz, np.full(len(closing), end_s))
        return Score(times_s, np.vstack([messages, closing]), end_s)
