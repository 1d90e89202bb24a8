"""native/meter.h"""

from ._native import lib
from .library import own
from .node import Node


class MeterNode(Node):
    def __init__(self, rate_hz: float, clipping_level: float) -> None:
        state = own(lib.ag_meter_new(rate_hz, clipping_level), lib.ag_meter_free)
        super().__init__(state, lib.ag_meter_node(state))

    @property
    def level(self) -> float:
        return lib.ag_meter_level(self._state)

    @property
    def clipped_frame(self) -> int:
        return lib.ag_meter_clipped_frame(self._state)
