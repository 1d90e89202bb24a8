"""One end of a native ring, as NumPy arrays."""

from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._native import lib
from .library import pointer_to


class Ring:
    """A ring that lives inside `owner`. One thread may write to it, and one may read."""

    def __init__(self, pointer: Any, item: DTypeLike, owner: object) -> None:
        self.pointer = pointer
        self._item = np.dtype(item)
        self._owner = owner
        self._nothing = np.empty(0, self._item)

    def write(self, items: NDArray[Any]) -> int:
        """Appends the items that fit, and returns how many."""
        items = np.ascontiguousarray(items, self._item.base)
        return lib.ag_ring_write(self.pointer, pointer_to(items, "char"), items.nbytes // self._item.itemsize)

    def read(self) -> NDArray[Any]:
        """Takes all that waits."""
        if not (count := lib.ag_ring_count(self.pointer)):
            return self._nothing
        items = np.empty(count, self._item)
        lib.ag_ring_read(self.pointer, pointer_to(items, "char"), count)
        return items
