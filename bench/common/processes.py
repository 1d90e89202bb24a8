"""For starting and measuring another process."""

import ctypes
import os
import re
import time
from contextlib import suppress
from pathlib import Path

from agogic.engine.files.paths import data_home

# Told this, Rich draws the view into a pipe as it would on a terminal.
AS_ON_A_TERMINAL = {"FORCE_COLOR": "1", "TERM": "xterm-256color", "COLUMNS": "100", "LINES": "30"}


def cpu_s(pid: int) -> float:
    """Of all its threads so far, in user and kernel mode."""
    clock = ctypes.c_int()
    if error := ctypes.CDLL(None).clock_getcpuclockid(pid, ctypes.byref(clock)):
        raise OSError(error, os.strerror(error))
    return time.clock_gettime(clock.value)


def wake_ups(pid: int) -> int:
    """How often its present threads have gone to sleep."""
    count = 0
    for task in Path(f"/proc/{pid}/task").iterdir():
        with suppress(OSError):  # It has just ended.
            count += int(re.findall(r"\nvoluntary_ctxt_switches:\s+(\d+)", (task / "status").read_text())[0])
    return count


def home_with_corpora(folder: Path) -> dict[str, str]:
    """The environment for a panel, which must neither restore the user's settings nor keep its own for them."""
    (home := folder / "home").mkdir(exist_ok=True)
    for shared in data_home().iterdir():
        if shared.is_dir() and not (home / shared.name).exists():
            (home / shared.name).symlink_to(shared)
    return {"AGOGIC_HOME": str(home)}
