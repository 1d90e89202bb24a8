"""Keeps two processes of tests from making the same thing at once."""

from contextlib import contextmanager


@contextmanager
def locked(path):
    import fcntl  # Windows has none, and imports this file only in passing.

    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield
