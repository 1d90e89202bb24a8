"""libjack, loaded at run time so that installing needs no JACK. PipeWire has one of its own, beside the system's."""

import ctypes
import ctypes.util
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from ctypes import POINTER, c_char_p, c_int, c_uint32, c_ulong, c_void_p
from functools import cache
from pathlib import Path

from .library import address_of

LINUX_NAME, PIPEWIRE_NAME = "libjack.so.0", "libpipewire-0.3.so.0"
CALLBACKS = {
    "set_process_callback": "process",
    "set_xrun_callback": "xrun",
    "set_buffer_size_callback": "timing",
    "set_sample_rate_callback": "timing",
    "set_latency_callback": "latency",
    "set_freewheel_callback": "freewheel",
    "set_port_registration_callback": "port",
    "set_port_connect_callback": "connect",
    "on_shutdown": "shutdown",
}
"""libjack's setters, and what native/jack.h calls each event."""
_SIGNATURES: dict[str, tuple[type | None, ...]] = {
    "client_open": (c_void_p, c_char_p, c_int, c_void_p),
    "client_close": (c_int, c_void_p),
    "activate": (c_int, c_void_p),
    "get_client_name": (c_char_p, c_void_p),
    "get_sample_rate": (c_uint32, c_void_p),
    "get_buffer_size": (c_uint32, c_void_p),
    "set_buffer_size": (c_int, c_void_p, c_uint32),
    "port_register": (c_void_p, c_void_p, c_char_p, c_char_p, c_ulong, c_ulong),
    "port_by_name": (c_void_p, c_void_p, c_char_p),
    "get_ports": (POINTER(c_char_p), c_void_p, c_char_p, c_char_p, c_ulong),
    "port_get_all_connections": (POINTER(c_char_p), c_void_p, c_void_p),
    "port_get_latency_range": (None, c_void_p, c_int, c_void_p),
    "connect": (c_int, c_void_p, c_char_p, c_char_p),
    "disconnect": (c_int, c_void_p, c_char_p, c_char_p),
    "free": (None, c_void_p),
    "set_error_function": (None, c_void_p),
    "set_info_function": (None, c_void_p),
} | dict.fromkeys(CALLBACKS, (c_int, c_void_p, c_void_p, c_void_p))


class JackLibrary:
    def __init__(self, name: str) -> None:
        self.functions = ctypes.CDLL(name)
        for function_name, (result, *arguments) in _SIGNATURES.items():
            function = getattr(self.functions, f"jack_{function_name}")
            function.restype, function.argtypes = result, arguments
        self.functions.jack_set_error_function(address_of("ag_driver_ignore_message"))
        self.functions.jack_set_info_function(address_of("ag_driver_ignore_message"))
        self.is_pipewire = hasattr(self.functions, "pw_get_library_version")
        self.shares_port_buffers = not self.is_pipewire and hasattr(self.functions, "jack_get_client_pid")
        """Whether a client may read another's MIDI port, even as that goes. In jack2, which has this, it may."""


@cache
def system_library() -> JackLibrary | None:
    """The one that any JACK program gets. It is PipeWire's under `pw-jack`, and on some systems always."""
    return _first_of(system_names())


@cache
def pipewire_library() -> JackLibrary | None:
    """The one that `pw-jack` would put in place."""
    system_library()  # Whichever is loaded first is the one that PortAudio and RtMidi get.
    return _first_of(str(folder / "pipewire-0.3" / "jack" / LINUX_NAME) for folder in _folders_of(PIPEWIRE_NAME))


def system_names(system: str = sys.platform) -> Iterator[str]:
    if system == "win32":
        # JACK's installer puts it into the Windows folder, where Python does not look for a plain name.
        yield "libjack64.dll"
        yield str(Path(os.environ.get("SYSTEMROOT", "C:/Windows"), "libjack64.dll"))
    elif system == "darwin":
        yield from (f"{folder}libjack.0.dylib" for folder in ("", "/usr/local/lib/", "/opt/homebrew/lib/"))
    else:
        yield LINUX_NAME
    if found := ctypes.util.find_library("libjack64" if system == "win32" else "jack"):
        yield found


def _first_of(names: Iterable[str]) -> JackLibrary | None:
    for name in names:
        with suppress(OSError, AttributeError):  # It is not there, or too old.
            return JackLibrary(name)
    return None


def _folders_of(library_name: str) -> set[Path]:
    """Where Linux loads it from. Asking so finds the JACK library of the same release, in any distribution."""
    try:
        ctypes.CDLL(library_name)
        mappings = os.fsdecode(Path("/proc/self/maps").read_bytes()).splitlines()
    except OSError:
        return set()
    return {Path(line[line.index("/") :]).parent for line in mappings if f"/{library_name}" in line}
