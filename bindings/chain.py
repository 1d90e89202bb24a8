"""native/chain.h"""

import time
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ._native import lib
from .library import EVENT, own, pointer_to
from .node import Node
from .ring import Ring


class NativeChain:
    def __init__(self, nodes: Sequence[Node]) -> None:
        if len(nodes) > lib.AG_MAX_NODES:
            raise ValueError(f"A chain holds at most {lib.AG_MAX_NODES} nodes, not {len(nodes)}.")
        self.nodes = tuple(nodes)
        self.pointer = own(lib.ag_chain_new([node.struct for node in nodes], len(nodes)), lib.ag_chain_free)
        self.live_queue = Ring(lib.ag_chain_queue(self.pointer, lib.AG_QUEUE_LIVE), EVENT, self.pointer)
        self.score_queue = Ring(lib.ag_chain_queue(self.pointer, lib.AG_QUEUE_SCORE), EVENT, self.pointer)

    def process(self, frames: int, block_frames: int, audio: NDArray[np.float32] | None = None) -> NDArray[np.float32]:
        """Runs on the calling thread. `audio` is the input and the result is stereo, both as frames by channels."""
        if block_frames < 1 or (audio is not None and (len(audio) != frames or audio.shape[1] < 1)):
            raise ValueError("The block size must be positive, and the input must have a sample for each frame.")
        output = np.empty((frames, 2), np.float32)
        lib.ag_chain_process_blocks(
            self.pointer,
            pointer_to(None if audio is None else np.ascontiguousarray(audio, np.float32), "float"),
            0 if audio is None else audio.shape[1],
            pointer_to(output, "float"),
            frames,
            block_frames,
        )
        return output

    def time_delivery_ns(self, event: NDArray[np.void]) -> int:
        """Hands the nodes one event on the calling thread, for a benchmark. The time includes the calls into C."""
        pointer, started_ns = pointer_to(event, "ag_event"), time.perf_counter_ns()
        lib.ag_chain_deliver(self.pointer, pointer)
        lib.ag_chain_end_events(self.pointer)
        return time.perf_counter_ns() - started_ns

    def refuse_notes(self) -> None:
        lib.ag_chain_refuse_notes(self.pointer)

    def reset(self) -> None:
        lib.ag_chain_reset(self.pointer)

    @property
    def frame(self) -> int:
        return lib.ag_chain_frame(self.pointer)

    @property
    def notes(self) -> int:
        return lib.ag_chain_notes(self.pointer)

    @property
    def is_sounding(self) -> bool:
        return lib.ag_chain_is_sounding(self.pointer)
