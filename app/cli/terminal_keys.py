"""Single keys from the terminal, the moment they are pressed."""

import os
import select
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

# Windows' console is polled. Elsewhere a key ends the wait, but nothing tells that the job has come to the front again.
WINDOWS_POLL_S, FOREGROUND_POLL_S = 0.005, 0.5


@contextmanager
def keys_to(on_key: Callable[[str], None]) -> Iterator[bool]:
    """Calls `on_key` on a thread of its own. Gives False if there is no terminal, or the job runs behind it."""
    if not _has_terminal():
        yield False
        return
    stopping, (ending, end) = threading.Event(), os.pipe()

    def forward() -> None:
        while not stopping.is_set() and (keys := _read(ending)) is not None:
            for key in keys:
                on_key(key)

    with _unbuffered():
        thread = threading.Thread(target=forward, name="agogic keys", daemon=True)
        thread.start()
        try:
            yield True
        finally:
            stopping.set()
            os.close(end)
            thread.join()
            os.close(ending)


def _has_terminal() -> bool:
    try:
        return sys.stdin.isatty() and (sys.platform == "win32" or os.tcgetpgrp(sys.stdin.fileno()) == os.getpgrp())
    except (AttributeError, OSError, ValueError):
        return False


if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        yield

    def _read(ending: int) -> str | None:
        time.sleep(WINDOWS_POLL_S)
        key = msvcrt.getwch() if msvcrt.kbhit() else ""
        return msvcrt.getwch()[:0] if key in ("\0", "\xe0") else key  # An arrow comes as a prefix and a letter.

else:
    import termios
    import tty

    @contextmanager
    def _unbuffered() -> Iterator[None]:
        settings = termios.tcgetattr(sys.stdin)
        tty.setcbreak(sys.stdin)
        try:
            yield
        finally:
            with suppress(termios.error):  # The terminal may be gone.
                if _has_terminal():
                    termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, settings)

    def _read(ending: int) -> str | None:
        """None once the terminal has closed. It stops waiting when the pipe `ending` does."""
        try:
            if not _has_terminal():  # Sent to the background, where reading would stop the job.
                select.select([ending], [], [], FOREGROUND_POLL_S)
                return ""
            if termios.tcgetattr(sys.stdin)[tty.LFLAG] & termios.ICANON:  # The shell had it in between.
                tty.setcbreak(sys.stdin)
            if sys.stdin not in select.select([sys.stdin, ending], [], [], FOREGROUND_POLL_S)[0]:
                return ""
            return os.read(sys.stdin.fileno(), 64).decode("latin-1") or None
        except (OSError, termios.error):
            return None
