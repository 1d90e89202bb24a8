"""Where the panel's recordings are kept."""

import time
from contextlib import suppress
from itertools import count
from pathlib import Path

from ...engine.files.paths import data_home
from .folders import try_to_make


def takes() -> dict[str, Path]:
    """By name, with the newest first."""
    with suppress(OSError):
        found = sorted(_folder().glob("take-*.wav"), key=lambda path: path.stem, reverse=True)
        return {path.name: path for path in found}
    return {}


def new_take() -> Path:
    try_to_make(_folder())
    stem = time.strftime("take-%Y-%m-%d-%H%M%S")
    paths = (_folder() / f"{stem}{f'-{number}' if number > 1 else ''}.wav" for number in count(1))
    return next(path for path in paths if path.name not in takes())


def _folder() -> Path:
    return data_home() / "takes"
