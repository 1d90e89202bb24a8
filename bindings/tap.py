"""native/tap.h"""

from ._native import lib
from .library import EVENT, own
from .node import Node
from .ring import Ring


class Tap(Node):
    def __init__(self, event_capacity: int, frame_capacity: int) -> None:
        state = own(lib.ag_tap_new(event_capacity, frame_capacity), lib.ag_tap_free)
        super().__init__(state, lib.ag_tap_node(state))
        self.events = Ring(lib.ag_tap_events(state), EVENT, state)
        self.audio = Ring(lib.ag_tap_audio(state), ("f4", 2), state)

    @property
    def dropped(self) -> int:
        return lib.ag_tap_dropped(self._state)
