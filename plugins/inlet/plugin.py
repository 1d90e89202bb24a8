"""The inlet, whose node makes the messages of several keyboards those of one."""

from collections.abc import Iterable

from ...bindings.inlet import InletNode
from ...engine.parameters import Parameter
from ...engine.plugin import Plugin, Setup

INVERT_PEDAL = Parameter("invert_pedal", 0, 1, 0, "", "Turn round a sustain pedal that works backwards", True)


class Inlet(Plugin):
    name = "inlet"
    parameters = (INVERT_PEDAL,)

    def prepare(self, setup: Setup) -> InletNode:
        self._node = InletNode()
        return self._node

    def reserve_programs(self, numbers: Iterable[int]) -> None:
        """A keyboard's change to one of these, counted from 1, becomes a `PRESET_EVENT`. [any thread]"""
        self._node.reserve_programs({number - 1 for number in numbers})

    @property
    def keys_down(self) -> tuple[int, ...]:
        return self._node.keys_down
