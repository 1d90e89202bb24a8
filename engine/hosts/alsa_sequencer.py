"""Asks ALSA's sequencer whether a port is a device's, which RtMidi does not tell."""

import ctypes
from ctypes import POINTER, c_char_p, c_int, c_size_t, c_uint, c_void_p

LIBRARY = "libasound.so.2"
OPEN_OUTPUT = 1
PORT_TYPE_HARDWARE = 1 << 16
# Below it are only the kernel's clients. From it on, programs are mixed with BlueZ's keyboards and further cards.
FIRST_DYNAMIC_CLIENT = 128

_SIGNATURES = {
    "snd_seq_open": (c_int, POINTER(c_void_p), c_char_p, c_int, c_int),
    "snd_seq_close": (c_int, c_void_p),
    "snd_seq_port_info_sizeof": (c_size_t,),
    "snd_seq_get_any_port_info": (c_int, c_void_p, c_int, c_int, c_void_p),
    "snd_seq_port_info_get_type": (c_uint, c_void_p),
}


def load_libasound() -> ctypes.CDLL | None:
    try:
        alsa = ctypes.CDLL(LIBRARY)
    except OSError:
        return None
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(alsa, name)
        function.restype, function.argtypes = result, arguments
    return alsa


class AlsaSequencer:
    """It stays open, because every program that watches the sequencer is woken by each new client."""

    def __init__(self) -> None:
        self._alsa, self._handle = load_libasound(), c_void_p()
        if self._alsa and self._alsa.snd_seq_open(ctypes.pointer(self._handle), b"default", OPEN_OUTPUT, 0) < 0:
            self._alsa = None

    def is_device(self, client: int, port: int) -> bool:
        """BlueZ and the kernel's drivers both mark their ports as hardware."""
        if client < FIRST_DYNAMIC_CLIENT:
            return True
        if not self._alsa:
            return False
        info = ctypes.create_string_buffer(self._alsa.snd_seq_port_info_sizeof())
        is_there = self._alsa.snd_seq_get_any_port_info(self._handle, client, port, info) >= 0
        return is_there and bool(self._alsa.snd_seq_port_info_get_type(info) & PORT_TYPE_HARDWARE)

    def close(self) -> None:
        alsa, self._alsa = self._alsa, None
        if alsa:
            alsa.snd_seq_close(self._handle)
