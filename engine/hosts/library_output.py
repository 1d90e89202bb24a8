"""Keeps device libraries from printing."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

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
