"""Real-time priority for the audio thread on Linux. Elsewhere, the system's audio library sees to that."""

import logging
import math
import os
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

from ...bindings.driver import Driver

# Under the threads of a sound server and of a sound card, which feed this one.
WANTED_PRIORITY = 40
LACKING = "The sound has no real-time priority, so other programs can interrupt it."
ALLOWING_COMMAND = 'echo "$USER - rtprio 95" | sudo tee /etc/security/limits.d/95-agogic.conf'

log = logging.getLogger(__name__)


def is_real_time(thread: int) -> bool | None:
    """None where it cannot be told."""
    if sys.platform == "linux" and thread > 0:
        with suppress(OSError):  # The thread has ended.
            return os.sched_getparam(thread).sched_priority > 0
    return None


def may_be_real_time() -> bool | None:
    """Whether this user's threads can get it, found by trying on one."""

    def trial() -> bool | None:
        _ask_for_real_time(thread := threading.get_native_id())
        return is_real_time(thread)

    with ThreadPoolExecutor(1) as threads:
        return threads.submit(trial).result()


def _ask_for_real_time(thread: int) -> None:
    if sys.platform == "linux":
        import resource

        for priority in (WANTED_PRIORITY, min(WANTED_PRIORITY, resource.getrlimit(resource.RLIMIT_RTPRIO)[0])):
            with suppress(OSError):
                os.sched_setscheduler(thread, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(priority))
                return


def give_up_real_time(thread: int) -> None:
    if sys.platform == "linux" and is_real_time(thread):
        with suppress(OSError):
            os.sched_setscheduler(thread, os.SCHED_OTHER | os.SCHED_RESET_ON_FORK, os.sched_param(0))


class PriorityKeeper:
    """Raises each thread that comes to call the driver, and says once if it may not."""

    def __init__(self, driver: Driver, patience_s: float) -> None:
        """The patience is for a library that has asked the desktop for the priority, and awaits the answer."""
        self._driver, self._patience_s = driver, patience_s
        self._thread, self._due_s, self._has_warned = 0, math.inf, False

    def maintain(self) -> None:
        """Each thread is judged once. A server may lower it later on purpose, for an export."""
        if (thread := self._driver.thread) != self._thread:
            self._thread, self._due_s = thread, time.monotonic() + self._patience_s
            if is_real_time(thread) is False:
                _ask_for_real_time(thread)
        if is_real_time(thread) is not False:
            self._due_s = math.inf
        elif time.monotonic() >= self._due_s and not self._has_warned:
            self._has_warned = True
            log.warning("%s To allow it, run this and log in again: %s", LACKING, ALLOWING_COMMAND)
