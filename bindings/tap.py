"""native/tap.h"""

import math

from ._native import lib
from .bell import Bell
from .library import EVENT, NEVER, own
from .node import Node
from .ring import Ring


class Tap(Node):
    def __init__(self, event_capacity: int, frame_capacity: int) -> None:
        state = own(lib.ag_tap_new(event_capacity, frame_capacity), lib.ag_tap_free)
        super().__init__(state, lib.ag_tap_node(state))
        self.events = Ring(lib.ag_tap_events(state), EVENT, state)
        self.audio = Ring(lib.ag_tap_audio(state), ("f4", 2), state)

    def set_bell(self, bell: Bell, strike_frames: float, preset_frames: float, other_frames: float) -> None:
        """With the patience for each kind of event, which may be infinite. [chain stopped]"""
        self._bell = bell
        lib.ag_tap_set_bell(self._state, bell.pointer, [*map(_whole, (strike_frames, preset_frames, other_frames))])

    def set_alarm(self, frame: float) -> None:
        lib.ag_tap_set_alarm(self._state, _whole(frame))

    def set_open(self, is_open: bool) -> None:
        lib.ag_tap_set_open(self._state, is_open)

    @property
    def frame(self) -> int:
        return lib.ag_tap_frame(self._state)

    @property
    def dropped(self) -> int:
        return lib.ag_tap_dropped(self._state)


def _whole(frames: float) -> int:
    return NEVER if frames == math.inf else int(frames)
