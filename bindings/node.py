"""The audio-thread half of a plugin."""

from typing import Any


class Node:
    """An `ag_node` (native/node.h), with the state that it points to kept alive."""

    def __init__(self, state: Any, struct: Any) -> None:
        self._state = state
        self.struct = struct

    def set_while_stopped(self, parameter: int, value: float) -> None:
        if self.struct.set:
            self.struct.set(self.struct.state, parameter, value)
