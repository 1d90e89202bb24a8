"""For measuring another process."""

import ctypes
import os
import time

# Told this, Rich draws the view into a pipe as it would on a terminal.
AS_ON_A_TERMINAL = {"FORCE_COLOR": "1", "TERM": "xterm-256color", "COLUMNS": "100", "LINES": "30"}


def cpu_s(pid: int) -> float:
    """Of all its threads so far, in user and kernel mode."""
    clock = ctypes.c_int()
    if error := ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise OSError(error, os.strerror(error))
    return time.clock_gettime(clock.value)
