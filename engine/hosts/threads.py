"""The live host's threads. One that fails or hangs is named, and holds up neither the sound nor the ending."""

import logging
import threading
import time
from collections.abc import Callable

HUNG_S = 3.0

log = logging.getLogger(__name__)


class HostThreads:
    def __init__(self, failures: list[str]) -> None:
        self._failures, self._has_stopped = failures, False
        # Released at the end. Waiting on an Event runs Python code, which costs as much as many a step does.
        self._running = threading.Lock()
        self._running.acquire()
        self._threads: list[tuple[str, threading.Thread, bool]] = []

    def repeat(
        self, name: str, step: Callable[[], None], interval_s: float | Callable[[], float], *, may_hang: bool = False
    ) -> None:
        """Until a step raises, or until one more has been made after `stop`."""

        def run() -> None:
            try:
                while not self._is_stopped(interval_s() if callable(interval_s) else interval_s):
                    step()
                step()
            except Exception as error:
                self.note_failure(name, error)

        thread = threading.Thread(target=run, name=f"agogic {name}", daemon=True)
        self._threads.append((name, thread, may_hang))
        thread.start()

    def note_failure(self, name: str, error: Exception) -> None:
        self._failures.append(f"The {name} worker stopped: {error}")
        log.warning("%s The sound goes on.", self._failures[-1])

    def _is_stopped(self, within_s: float) -> bool:
        if self._running.acquire(timeout=within_s):
            self._running.release()
        return self._has_stopped

    def stop(self) -> None:
        if not self._has_stopped:
            self._has_stopped = True
            self._running.release()
        deadline = time.monotonic() + HUNG_S
        for name, thread, may_hang in self._threads:
            thread.join(max(0, deadline - time.monotonic()) if may_hang else None)
            if thread.is_alive():
                log.warning("The %s worker does not answer, and is left behind.", name)
