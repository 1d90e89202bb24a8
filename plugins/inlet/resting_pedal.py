"""Notices a sustain pedal that rests down, as one of the wrong polarity does."""

import logging
import math

from ...bindings.library import FROM_ENGINE, MIDI_EVENT
from ...engine.events import ALL_NOTES_OFF, ALL_SOUND_OFF, CONTROL, NOTE_OFF, NOTE_ON, RESET_CONTROLLERS, SUSTAIN
from ...engine.music.pedal import is_pedal_down
from ...engine.plugin import Block, Hears, Patience, Setup, Unhurried
from .plugin import INVERT_PEDAL, Inlet

# A pianist may let a chord ring for long, but does not wait for long on a pedal that holds nothing.
REST_S, LONGEST_CHORD_S = 5.0, 40.0
# A pedal that falls so soon after the dampers still catches some sound.
CATCH_S = 0.5

log = logging.getLogger(__name__)


class RestingPedal(Unhurried):
    """It comes after the inlet, and speaks once at most."""

    name = "pedal"
    hears = Hears.EVENTS
    patience = Patience(strike_s=REST_S, other_event_s=REST_S)

    def __init__(self, inlet: Inlet) -> None:
        super().__init__()
        self._inlet = inlet

    def prepare(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz

    def reset(self) -> None:
        self._keys: set[tuple[int, int]] = set()
        self._pedals_down: dict[int, int] = {}
        """The source of each, by its channel."""
        self._moved, self._trusted = set[int](), set[int]()
        """The sources whose pedal has moved, and those whose pedal has then been seen to rest up."""
        self._holds_sound = self._has_spoken = False
        self._changed_s, self._hint_s = 0.0, math.inf

    @property
    def due_s(self) -> float:
        return self._hint_s

    def process(self, block: Block) -> None:
        events = block.events[block.events["kind"] == MIDI_EVENT]
        for frame, *message in events[["frame", "source", "status", "data1", "data2"]].tolist():
            self._follow(frame / self._rate_hz, *message)
        is_suspect = not self._keys and set(self._pedals_down.values()) - self._trusted - {FROM_ENGINE}
        patience_s = LONGEST_CHORD_S if self._holds_sound else REST_S
        self._hint_s = self._changed_s + patience_s if is_suspect and not self._has_spoken else math.inf
        if block.end_s > self._hint_s:
            self._has_spoken, self._hint_s = True, math.inf
            remedy = "leave out" if self._inlet.values[INVERT_PEDAL.name] else "use"
            log.warning("The sustain pedal rests down. If your foot is off it, %s --invert-pedal.", remedy)

    def _follow(self, time_s: float, source: int, status: int, number: int, value: int) -> None:
        kind, channel = status & 0xF0, status & 0x0F
        if kind in (NOTE_ON, NOTE_OFF):
            self._end_wait(time_s)
            self._holds_sound = True
            (self._keys.add if kind == NOTE_ON and value else self._keys.discard)((channel, number))
        elif kind == CONTROL and (number == ALL_SOUND_OFF or number >= ALL_NOTES_OFF):
            self._end_wait(time_s)
            self._keys = {key for key in self._keys if key[0] != channel}
        elif kind == CONTROL and number in (SUSTAIN, RESET_CONTROLLERS):
            is_down = number == SUSTAIN and is_pedal_down(value)
            if is_down == (channel in self._pedals_down):
                return
            self._end_wait(time_s)
            if is_down:
                self._pedals_down[channel] = source
            else:
                del self._pedals_down[channel]
            # What the engine lifts, as in a panic, says nothing of where a pedal rests.
            self._moved = set() if source == FROM_ENGINE else self._moved | {source}

    def _end_wait(self, time_s: float) -> None:
        waited_s, self._changed_s = time_s - self._changed_s, time_s
        if self._keys or self._pedals_down:
            return
        self._holds_sound &= waited_s < CATCH_S
        if waited_s > REST_S:
            self._trusted |= self._moved
