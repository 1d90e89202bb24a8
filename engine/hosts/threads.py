"""The live host's threads. One that fails or hangs is named, and holds up neither the sound nor the ending."""

import logging
import threading
import time
from collections.abc import Callable

from ...bindings.bell import Bell

HUNG_S = 3.0

log = logging.getLogger(__name__)


class HostThreads:
    def __init__(self, failures: list[str]) -> None:
        self._failures, self._has_stopped = failures, False
        self._threads: list[tuple[str, threading.Thread, bool]] = []
        self._bells: list[Bell] = []

    def repeat(
        self,
        name: str,
        step: Callable[[], None],
        interval_s: float | Callable[[], float],
        bell: Bell | None = None,
        *,
        may_hang: bool = False,
        on_ring: Callable[[], None] | None = None,
    ) -> None:
        """After each interval or ring. Until a step raises, or until one more has been made after `stop`."""
        self._bells.append(awaited := bell or Bell())

        def sleep() -> None:
            if self._has_stopped:
                return
            has_rung = awaited.wait(interval_s() if callable(interval_s) else interval_s)
            if has_rung and on_ring and not self._has_stopped:
                on_ring()

        def run() -> None:
            try:
                sleep()
                while not self._has_stopped:
                    step()
                    sleep()
                step()
            except Exception as error:
                self.note_failure(name, error)

        thread = threading.Thread(target=run, name=f"agogic {name}", daemon=True)
        self._threads.append((name, thread, may_hang))
        thread.start()

    def note_failure(self, name: str, error: Exception) -> None:
        self._failures.append(f"The {name} worker stopped: {error}")
        log.warning("%s The sound goes on.", self._failures[-1])

    def stop(self) -> None:
        self._has_stopped = True
        for bell in self._bells:
            bell.ring()
        deadline = time.monotonic() + HUNG_S
        for name, thread, may_hang in self._threads:
            thread.join(max(0, deadline - time.monotonic()) if may_hang else None)
            if thread.is_alive():
                log.warning("The %s worker does not answer, and is left behind.", name)
