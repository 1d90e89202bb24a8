"""Audio to overlapping frames, whole or as a stream."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import Floats


def frames_of(audio: Floats, size: int, hop: int = 1) -> Floats:
    """A view, as frames by any channels by samples. What does not fill a last frame is left out."""
    if len(audio) < size:
        return np.zeros((0, *audio.shape[1:], size), audio.dtype)
    return sliding_window_view(audio, size, axis=0)[::hop]


class Framer:
    """Holds back the samples that the next frame needs. Frame n ends (n + 1) hops into the input."""

    def __init__(self, frame: int, hop: int) -> None:
        self._hop, self._overlap = hop, frame - hop
        self._pending: Floats = np.zeros(self._overlap, np.float32)

    def push(self, samples: Floats) -> Floats:
        """The stretch that the newly completed frames cover. It is shorter than a frame if there are none."""
        pending = np.concatenate([self._pending, samples])
        used = (len(pending) - self._overlap) // self._hop * self._hop
        self._pending = pending[used:]
        return pending[: used + self._overlap]
