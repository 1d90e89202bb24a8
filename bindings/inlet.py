"""native/inlet.h"""

from collections.abc import Container

from ._native import ffi, lib
from .library import KEYS, own
from .node import Node

PROGRAMS = 128


class InletNode(Node):
    def __init__(self) -> None:
        state = own(lib.ag_inlet_new(), lib.ag_inlet_free)
        super().__init__(state, lib.ag_inlet_node(state))

    def reserve_programs(self, programs: Container[int]) -> None:
        """These, counted from 0, and no others. [any thread]"""
        for program in range(PROGRAMS):
            lib.ag_inlet_reserve_program(self._state, program, program in programs)

    @property
    def keys_down(self) -> tuple[int, ...]:
        keys = ffi.new("uint8_t[]", KEYS)
        return tuple(keys[0 : lib.ag_inlet_keys_down(self._state, keys)])
