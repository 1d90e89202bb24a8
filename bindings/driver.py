"""native/driver.h"""

from dataclasses import dataclass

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
    recent_load: float
    max_load: float
    load_histogram: NDArray[np.uint64]

    def load_quantile(self, share: float) -> float:
        """Rounded up to the histogram's resolution."""
        counts = np.cumsum(self.load_histogram)
        index = int(np.searchsorted(counts, share * counts[-1]))
        return (
            self.max_load if index == len(counts) - 1 else min(self.max_load, (index + 1) / lib.AG_LOAD_BINS_PER_UNIT)
        )


class Driver:
    """`callback` and `user_data` are what PortAudio needs to run the chain without Python."""

    def __init__(self, chain: NativeChain, rate_hz: float, input_channels: int, output_channels: int) -> None:
        self._chain = chain
        self._pointer = own(
            lib.ag_driver_new(chain.pointer, rate_hz, input_channels, output_channels), lib.ag_driver_free
        )
        self.callback = ffi.addressof(lib, "ag_driver_portaudio_callback")
        self.user_data = ffi.cast("void *", self._pointer)

    def live_frame(self) -> int:
        return lib.ag_driver_live_frame(self._pointer)

    def timings(self) -> Timings:
        stats = ffi.new("ag_driver_stats *")
        lib.ag_driver_read_stats(self._pointer, stats)
        histogram = np.frombuffer(ffi.buffer(stats.load_histogram), np.uint64).copy()
        return Timings(stats.blocks, stats.xruns, stats.late_blocks, stats.recent_load, stats.max_load, histogram)
