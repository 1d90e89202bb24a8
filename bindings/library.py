"""What all bindings share: ownership, array pointers, events and the choice of instruction set."""

from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib

EVENT = np.dtype(
    [
        ("frame", "i8"),
        ("tag", "u4"),
        ("value", "f4"),
        ("node", "u1"),
        ("source", "u1"),
        ("parameter", "u2"),
        ("kind", "u1"),
        ("status", "u1"),
        ("data1", "u1"),
        ("data2", "u1"),
    ],
    align=True,
)
MIDI_EVENT: int = lib.AG_EVENT_MIDI
PARAMETER_EVENT: int = lib.AG_EVENT_PARAMETER
EASE_EVENT: int = lib.AG_EVENT_EASE
LOST_EVENT: int = lib.AG_EVENT_LOST
PRESET_EVENT: int = lib.AG_EVENT_PRESET
FROM_ENGINE: int = lib.AG_SOURCE_ENGINE
FROM_CALLER: int = lib.AG_SOURCE_CALLER
FROM_UNKNOWN: int = lib.AG_SOURCE_UNKNOWN
KEYBOARD_SOURCES = range(lib.AG_FIRST_KEYBOARD, lib.AG_SOURCES)
KEYS: int = lib.AG_KEYS
NEVER = 2**63 - 1

_AVAILABLE = {
    ffi.string(lib.ag_isa_name(isa)).decode(): isa for isa in range(lib.AG_ISA_COUNT) if lib.ag_isa_available(isa)
}
INSTRUCTION_SETS: tuple[str, ...] = tuple(_AVAILABLE)
"""Those that this processor runs, from the plain reference to the fastest."""


def isa_number(name: str | None) -> int:
    """The native number of an instruction set; None is the fastest."""
    return _AVAILABLE[name or INSTRUCTION_SETS[-1]]


def own(pointer: Any, free: Any) -> Any:
    """Ties a new native object's life to the returned pointer."""
    if pointer == ffi.NULL:
        raise MemoryError("the audio engine could not allocate its buffers")
    return ffi.gc(pointer, free)


def address_of(function_name: str) -> int:
    """For a library that ctypes has loaded."""
    return int(ffi.cast("uintptr_t", ffi.addressof(lib, function_name)))


@cache
def _array_type(c_type: str) -> Any:
    return ffi.typeof(f"{c_type}[]")


_FLOATS = _array_type("float")


def pointer_to(array: NDArray[Any] | None, c_type: str) -> Any:
    return ffi.NULL if array is None else ffi.from_buffer(_array_type(c_type), array)


def floats_of(array: NDArray[Any]) -> Any:
    """For C to read. It is a copy if the array has another type or has gaps."""
    return ffi.from_buffer(_FLOATS, np.ascontiguousarray(array, np.float32))
