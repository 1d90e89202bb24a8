"""native/bell.h"""

import math

from ._native import lib
from .library import NEVER, own


class Bell:
    """One thread waits for it, without the GIL, and C or Python may ring. Ctrl-C does not end a wait."""

    def __init__(self) -> None:
        self.pointer = own(lib.ag_bell_new(), lib.ag_bell_free)

    def ring(self) -> None:
        lib.ag_bell_ring(self.pointer)

    def wait(self, longest_s: float = math.inf) -> bool:
        return lib.ag_bell_wait(self.pointer, NEVER if longest_s == math.inf else int(longest_s * 1e9))
