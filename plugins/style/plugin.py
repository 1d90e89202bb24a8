"""The styler: a node that looks a plan up, and a worker that renews the plan after each note."""

import threading

from ...bindings.styler import PEDAL_CHANGE_S, StylerNode
from ...engine.errors import AgogicError
from ...engine.events import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN, key_ids
from ...engine.music.pedal import is_pedal_down
from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Setup
from .phrasing import LIVE
from .planner import Planner
from .style import BuiltIn, Style, built_in_styles

STRENGTH = Parameter("strength", 0, 1, 0.7, "", "How far the style takes over; 0 changes nothing")
MAX_DELAY = Parameter("max_delay_s", 0, 2, 0, "s", "The longest that the style may delay a note")
# MIDI leaves both free for any use.
STRENGTH_CC = Parameter("strength_cc", 0, 119, 16, "", "The controller that sets the strength; 0 is none", True)
STYLE_CC = Parameter("style_cc", 0, 119, 17, "", "The controller that chooses the style; 0 is none", True)


class Styler(Plugin):
    name = "style"
    parameters = (STRENGTH, MAX_DELAY, STRENGTH_CC, STYLE_CC)
    hears = Hears.EVENTS
    is_urgent = True

    def __init__(self, style: Style | None, **values: float) -> None:
        super().__init__(**values)
        if (number := self.values[STYLE_CC.name]) and number == self.values[STRENGTH_CC.name]:
            raise AgogicError(f"Controller {number} cannot set both the strength and the style. Give each its own.")
        self.style = style
        # The controller's travel is shared evenly among these.
        self._choices = [style, *map(BuiltIn, built_in_styles())]
        self._planning = threading.Lock()

    def prepare(self, setup: Setup) -> StylerNode:
        self._rate_hz = setup.rate_hz
        self._node = StylerNode(setup.rate_hz)
        return self._node

    def reset(self) -> None:
        self.style, self._pedal_is_down, self._pedal_rose_s = self._choices[0], False, -PEDAL_CHANGE_S
        self.begin_export()

    def begin_export(self) -> None:
        with self._planning:
            self._planner = Planner(self.style)
            self._node.publish(self._planner.plan(self._rate_hz))

    def choose(self, style: Style | None) -> None:
        """From the next note on. It also becomes the controller's first choice. [any thread]"""
        if style:
            style.phrasing(LIVE)  # Slow the first time, so before the worker is held up.
        with self._planning:
            self._choices[0] = self.style = style
            self._planner.choose(style)
            self._node.publish(self._planner.plan(self._rate_hz))

    def process(self, block: Block) -> None:
        rows = block.events[["frame", "status", "data1", "data2"]].tolist()
        with self._planning:
            is_stale = False
            for (frame, status, number, value), key_id in zip(rows, key_ids(block.events).tolist(), strict=True):
                time_s, kind = frame / self._rate_hz, status & 0xF0
                if kind == NOTE_ON and value:
                    self._planner.press(time_s, key_id, value)
                    is_stale |= self.style is not None
                elif kind in (NOTE_ON, NOTE_OFF):
                    can_grow = self._pedal_is_down or time_s > self._pedal_rose_s + PEDAL_CHANGE_S
                    self._planner.release(time_s, key_id, can_grow)
                elif kind == CONTROL and number:
                    is_stale |= self._control(time_s, number, value)
            if is_stale:
                self._node.publish(self._planner.plan(self._rate_hz))

    def _control(self, time_s: float, number: int, value: int) -> bool:
        """Returns whether the style has changed."""
        if number == SUSTAIN:
            self._pedal_rose_s = time_s if self._pedal_is_down else self._pedal_rose_s
            self._pedal_is_down = is_pedal_down(value)
        if number == self.values[STRENGTH_CC.name]:
            self.values[STRENGTH.name] = value / 127  # The node has already done the same.
        chosen = self._choices[value * len(self._choices) // 128]
        if number != self.values[STYLE_CC.name] or chosen is self.style:
            return False
        self.style = chosen
        self._planner.choose(chosen)
        return True
