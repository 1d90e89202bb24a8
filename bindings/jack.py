"""A client of libjack, and native/jack.h.

The JACK-Client package would do, but it registers a Python function for the library's messages,
which the audio thread may call, and has no way to hand over callbacks in C.
"""

import ctypes
import os
from ctypes import c_uint32, c_void_p
from enum import IntFlag
from typing import Any, NamedTuple

from ._native import ffi, lib
from .bell import Bell
from .driver import Driver
from .jack_library import CALLBACKS, JackLibrary
from .library import address_of, own
from .ring import Ring

AUDIO, MIDI = "32 bit float mono audio", "8 bit raw midi"
NO_START_SERVER, CAPTURE_LATENCY, PLAYBACK_LATENCY = 1, 0, 1


class Flags(IntFlag):
    INPUT, OUTPUT, PHYSICAL = 1, 2, 4


PORTS = {
    "midi_in": (MIDI, Flags.INPUT),
    "out_left": (AUDIO, Flags.OUTPUT),
    "out_right": (AUDIO, Flags.OUTPUT),
    "in": (AUDIO, Flags.INPUT),
    "clock_out": (MIDI, Flags.OUTPUT),
    "midi_out": (MIDI, Flags.OUTPUT),
}
"""In the order of native/jack.h."""
_abandoned: list["JackClient"] = []


class State(NamedTuple):
    is_gone: bool
    is_freewheeling: bool
    exports: int
    removed_ports: int
    connections: int
    held_blocks: int = 0


class JackClient:
    """Nothing but `state` and `close` may be used once the server is gone."""

    def __init__(self, library: JackLibrary, pointer: int) -> None:
        self.library, self._jack, self._client = library, library.functions, pointer
        self.name = os.fsdecode(self._jack.jack_get_client_name(pointer))
        self._native: Any = None

    @classmethod
    def open(cls, library: JackLibrary, name: str) -> "JackClient | None":
        """None if no server is running. It never starts one."""
        pointer = library.functions.jack_client_open(name.encode(), NO_START_SERVER, None)
        return cls(library, pointer) if pointer else None

    def start(self, driver: Driver, outlet: Ring | None, on_change: Bell, on_export: Bell) -> bool:
        """Registers the ports and has the server call, in silence until `release`. False if it refuses."""
        register = self._jack.jack_port_register
        self._ports = {
            name: register(self._client, name.encode(), kind.encode(), flags, 0)
            for name, (kind, flags) in PORTS.items()
        }
        if not all(self._ports.values()):
            return False
        library = ffi.new("ag_jack_library *")
        for name, field in ffi.typeof("ag_jack_library").fields:
            setattr(
                library, name, ffi.cast(field.type, ctypes.cast(getattr(self._jack, f"jack_{name}"), c_void_p).value)
            )
        ports = [ffi.cast("void *", port) for port in self._ports.values()]
        self._kept = driver, outlet, on_change, on_export
        client, ring = ffi.cast("void *", self._client), outlet.pointer if outlet else ffi.NULL
        hides_gaps = self.library.is_pipewire
        self._native = own(lib.ag_jack_new(driver.pointer, library, client, ports, ring, hides_gaps), lib.ag_jack_free)
        lib.ag_jack_hold(self._native, True)
        lib.ag_jack_set_bells(self._native, on_change.pointer, on_export.pointer)
        for setter, event in CALLBACKS.items():
            getattr(self._jack, f"jack_{setter}")(
                self._client, address_of(f"ag_jack_on_{event}"), int(ffi.cast("uintptr_t", self._native))
            )
        return not self._jack.jack_activate(self._client)

    def release(self) -> None:
        lib.ag_jack_hold(self._native, False)

    def set_gain(self, gain: float) -> None:
        lib.ag_jack_set_gain(self._native, gain)

    def add_midi_input(self, name: str) -> bool:
        """One that plays nothing. False if the server refuses."""
        if port := self._jack.jack_port_register(self._client, name.encode(), MIDI.encode(), Flags.INPUT, 0):
            self._ports[name] = port
        return bool(port)

    def set_witness(self, source: int, port_name: str | None) -> None:
        """The full name of a port that carries the messages of this source alone."""
        port = self._jack.jack_port_by_name(self._client, os.fsencode(port_name)) if port_name else None
        lib.ag_jack_set_witness(self._native, source, ffi.cast("void *", port or 0))

    def set_sole_source(self, source: int | None, connections: int) -> None:
        lib.ag_jack_set_sole_source(self._native, source or 0, connections)

    def traffic(self, source: int) -> tuple[int, int]:
        """How many messages it has sent, and how many of those were active sensing."""
        traffic = lib.ag_jack_read_traffic(self._native, source)
        return traffic.messages, traffic.sensings

    @property
    def is_freewheeling(self) -> bool:
        return lib.ag_jack_read_state(self._native).is_freewheeling

    @property
    def state(self) -> State:
        state = lib.ag_jack_read_state(self._native)
        return State(*(getattr(state, name) for name in State._fields))

    @property
    def block_frames(self) -> int:
        return self._jack.jack_get_buffer_size(self._client)

    @property
    def rate_hz(self) -> int:
        return self._jack.jack_get_sample_rate(self._client)

    def force_block(self, frames: int) -> None:
        """For the whole of PipeWire, until 0 lets go of it."""
        if not self.state.is_gone:
            self._jack.jack_set_buffer_size(self._client, frames)

    def await_step(self) -> bool:
        return lib.ag_jack_await_step(self._native)

    def finish_step(self) -> None:
        lib.ag_jack_finish_step(self._native)

    def ports(self, kind: str | None = None, flags: int = 0, pattern: str = "") -> list[str]:
        return self._names(self._jack.jack_get_ports(self._client, pattern.encode(), kind and kind.encode(), flags))

    def peers(self, own_port: str) -> list[str]:
        return self._names(self._jack.jack_port_get_all_connections(self._client, self._ports[own_port]))

    def connect(self, own_port: str, peer: str) -> None:
        self._jack.jack_connect(self._client, *self._ends(own_port, peer))

    def disconnect(self, own_port: str, peer: str) -> None:
        self._jack.jack_disconnect(self._client, *self._ends(own_port, peer))

    def latency_frames(self, own_port: str) -> int:
        """The least between this port and the world outside."""
        least_and_most = (c_uint32 * 2)()
        mode = PLAYBACK_LATENCY if PORTS[own_port][1] == Flags.OUTPUT else CAPTURE_LATENCY
        self._jack.jack_port_get_latency_range(self._ports[own_port], mode, least_and_most)
        return least_and_most[0]

    def close(self) -> None:
        if self.library.is_pipewire and self._native and self.state.is_gone:
            # Closing would write to memory that went with the server. Its threads stay, and so must what they use.
            _abandoned.append(self)
        else:
            self._jack.jack_client_close(self._client)

    def _ends(self, own_port: str, peer: str) -> list[bytes]:
        ends = [os.fsencode(f"{self.name}:{own_port}"), os.fsencode(peer)]
        return ends if own_port in PORTS and PORTS[own_port][1] == Flags.OUTPUT else ends[::-1]

    def _names(self, array: Any) -> list[str]:
        names: list[str] = []
        if array:
            while name := array[len(names)]:
                names.append(os.fsdecode(name))
            self._jack.jack_free(array)
        return names
