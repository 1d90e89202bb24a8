"""native/driver.h"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .chain import NativeChain
from .library import own


@dataclass(frozen=True)
class Timings:
    blocks: int
    xruns: int
    late_blocks: int
    max_load: float
    own_late_blocks: int
    own_max_load: float
    load_histogram: NDArray[np.uint64]

    def load_quantile(self, share: float) -> float:
        """Rounded up to the histogram's resolution."""
        counts = np.cumsum(self.load_histogram)
        index = int(np.searchsorted(counts, share * counts[-1]))
        return (
            self.max_load if index == len(counts) - 1 else min(self.max_load, (index + 1) / lib.AG_LOAD_BINS_PER_UNIT)
        )


class Channels(NamedTuple):
    """How many a stream has in one direction, and which of them are left and right, counted from 0."""

    total: int = 0
    left: int = 0
    right: int = 0


now_s: Callable[[], float] = lib.ag_driver_now_s


class Driver:
    """`callback` and `user_data` are what PortAudio needs to run the chain without Python."""

    def __init__(self, chain: NativeChain, rate_hz: int, inputs: Channels, outputs: Channels) -> None:
        if any(
            side.total and not 0 <= min(side) <= max(side.left, side.right) < side.total for side in (inputs, outputs)
        ):
            raise ValueError("Left and right must be among a stream's channels.")
        self._chain = chain
        self.pointer = own(lib.ag_driver_new(chain.pointer, rate_hz, inputs, outputs), lib.ag_driver_free)
        self.callback = ffi.addressof(lib, "ag_driver_portaudio_callback")
        self.user_data = ffi.cast("void *", self.pointer)

    @property
    def origin_s(self) -> float:
        """By `now_s`. An event that happens t seconds after it is in time for the frame t seconds into the chain."""
        return lib.ag_driver_origin_s(self.pointer)

    @property
    def thread(self) -> int:
        """Linux's number of the thread that calls it. 0 before a stream's first block, and -1 on other systems."""
        return lib.ag_driver_thread(self.pointer)

    @property
    def blocks(self) -> int:
        return lib.ag_driver_blocks(self.pointer)

    @property
    def xruns(self) -> int:
        return lib.ag_driver_xruns(self.pointer)

    @property
    def recent_load(self) -> float:
        return lib.ag_driver_recent_load(self.pointer)

    def expect_new_stream(self) -> None:
        lib.ag_driver_expect_new_stream(self.pointer)

    def conversion_delay_s(self, device_rate_hz: int) -> float:
        return lib.ag_driver_conversion_delay_s(self.pointer, device_rate_hz)

    def timings(self) -> Timings:
        stats = ffi.new("ag_driver_stats *")
        lib.ag_driver_read_stats(self.pointer, stats)
        histogram = np.frombuffer(ffi.buffer(stats.load_histogram), np.uint64).copy()
        own_figures = stats.own_late_blocks, stats.own_max_load
        return Timings(stats.blocks, stats.xruns, stats.late_blocks, stats.max_load, *own_figures, histogram)
