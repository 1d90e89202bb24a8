"""The styler: a node that looks a plan up, and a worker that renews the plan after each note."""

from ...bindings.styler import StylerNode
from ...engine.events import is_note_off, is_note_on, key_ids
from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Setup
from .planner import Planner
from .style import Style

STRENGTH = Parameter("strength", 0, 1, 0.7, "", "How far the style takes over; 0 changes nothing")
MAX_DELAY = Parameter("max_delay_s", 0, 0.2, 0, "s", "The longest that the style may delay a note")


class Styler(Plugin):
    name = "style"
    parameters = (STRENGTH, MAX_DELAY)
    hears = Hears.EVENTS

    def __init__(self, style: Style, **values: float) -> None:
        super().__init__(**values)
        self._style = style

    def prepare(self, setup: Setup) -> StylerNode:
        self._rate_hz = setup.rate_hz
        self._node = StylerNode(setup.rate_hz)
        return self._node

    def reset(self) -> None:
        self._planner = Planner(self._style)
        self._node.publish(self._planner.plan(self._rate_hz))

    def process(self, block: Block) -> None:
        events = block.events
        presses, releases = is_note_on(events), is_note_off(events)
        for index, key_id in enumerate(key_ids(events).tolist()):
            time_s = events["frame"][index] / self._rate_hz
            if presses[index]:
                self._planner.press(time_s, key_id, int(events["data2"][index]))
            elif releases[index]:
                self._planner.release(time_s, key_id)
        if presses.any():
            self._node.publish(self._planner.plan(self._rate_hz))
