"""Keeps examples in the work folder, since they are slow to make."""

import pickle
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

Example = TypeVar("Example")


def cached_examples(path: Path, make: Callable[[], Iterable[Example]]) -> list[Example]:
    if not path.exists():
        path.write_bytes(pickle.dumps(list(make())))
    return pickle.loads(path.read_bytes())
