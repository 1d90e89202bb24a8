"""What the live host asks of JACK and of PortAudio alike."""

import threading
import time
from collections.abc import Callable
from typing import Protocol

from ...bindings.driver import Driver

START_S, START_POLL_S = 0.5, 0.005


class Stream(Protocol):
    """A driver that a device is running. All of it is called from one thread at a time."""

    rate_hz: int
    block_frames: int
    """These two are the device's, and a server may change them. The chain keeps its own rate."""
    input_latency_s: float
    output_latency_s: float
    """Between the chain and the device's sockets, as its driver states them."""
    is_lost: bool

    @property
    def device_name(self) -> str: ...

    @property
    def clock_latency_s(self) -> float: ...

    def maintain(self) -> set[int]:
        """Notices what has gone, and takes back what has returned. Gives the sources of the keyboards that are lost."""

    def close(self) -> None: ...


def await_start(has_started: Callable[[], bool]) -> None:
    """Briefly, since a device that does not start is `maintain`'s to report."""
    deadline_s = time.monotonic() + START_S
    while not has_started() and time.monotonic() < deadline_s:
        time.sleep(START_POLL_S)


class StallWatch:
    """Tells for how long a driver has not been called."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver
        self.restart()

    def restart(self) -> None:
        self._blocks, self._since_s = self._driver.blocks, time.monotonic()

    def still_s(self) -> float:
        if self._driver.blocks != self._blocks:
            self.restart()
        return time.monotonic() - self._since_s


class Closer:
    """Closes something that may hang, as JACK clients do once their server is gone."""

    TIMEOUT_S = 2.0

    def __init__(self, close: Callable[[], None]) -> None:
        # Started now, because a session may be closed as the program exits, when no new thread can be. The thread
        # also keeps alive whatever a callback that is stuck may yet use.
        self._close, self._is_unwanted = close, threading.Event()
        self._thread = threading.Thread(target=self._close_when_unwanted, name="agogic closer", daemon=True)
        self._thread.start()

    def close(self) -> bool:
        """False if it had to be abandoned."""
        self._is_unwanted.set()
        self._thread.join(self.TIMEOUT_S)
        return not self._thread.is_alive()

    def _close_when_unwanted(self) -> None:
        self._is_unwanted.wait()
        self._close()
