"""Keeps device libraries from printing."""

import ctypes
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from ...bindings.library import address_of

STDERR = 2


@contextmanager
def quiet_libraries() -> Iterator[None]:
    """ALSA and JACK write to standard error from C whenever they probe. Their failures also arrive as exceptions."""
    sys.stderr.flush()
    saved = os.dup(STDERR)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), STDERR)
        yield
    finally:
        os.dup2(saved, STDERR)
        os.close(saved)


def silence_alsa() -> None:
    """For good: it would print a line from the audio thread at each dropout."""
    if sys.platform == "linux":
        with suppress(OSError):
            handler = ctypes.c_void_p(address_of("ag_driver_ignore_message"))
            ctypes.CDLL("libasound.so.2").snd_lib_error_set_handler(handler)


def mute_c_messages() -> Callable[[], None]:
    """Returns what undoes it. When its device goes, PortAudio may print without end, and has no switch for that.

    GNU's C library lets `stderr` be replaced. Python's own messages do not pass through it.
    """
    if sys.platform != "linux" or not hasattr(c_library := ctypes.CDLL(None), "gnu_get_libc_version"):
        return lambda: None
    stream = ctypes.c_void_p.in_dll(c_library, "stderr")
    earlier = stream.value
    if not (nowhere := _null_stream()) or earlier == nowhere:
        return lambda: None
    stream.value = nowhere
    return lambda: setattr(stream, "value", earlier)


@cache
def _null_stream() -> int | None:
    """It is never closed, since a thread may still be writing to it."""
    open_stream = ctypes.CDLL(None).fopen
    open_stream.restype = ctypes.c_void_p
    return open_stream(os.devnull.encode(), b"we")
