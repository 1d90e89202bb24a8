"""native/sampler.h"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import lib
from .library import KEYS, isa_number, own, pointer_to
from .node import Node

GUARD_FRAMES: int = lib.AG_UNIT_GUARD_FRAMES
MAX_VOICES: int = lib.AG_MAX_VOICES


class Unit(NamedTuple):
    """One stereo recording, within a flat array of samples."""

    left_start: int
    right_start: int
    frames: int
    rate_hz: float
    pitch: float
    velocity: float
    loudness: float

    def is_playable(self, sample_count: int) -> bool:
        starts = (self.left_start, self.right_start)
        inside = min(starts) >= GUARD_FRAMES and max(starts) + self.frames + GUARD_FRAMES <= sample_count
        return inside and self.frames > 0 and self.rate_hz >= 1000 and self.loudness > 0 and 0 <= self.pitch < KEYS


class SamplerNode(Node):
    def __init__(
        self,
        samples: NDArray[np.int16],
        units: Sequence[Unit],
        key_loudness: NDArray[np.floating],
        rate_hz: float,
        isa: str | None = None,
    ) -> None:
        if not units or len(key_loudness) != KEYS or not all(unit.is_playable(len(samples)) for unit in units):
            raise ValueError("A sampler needs units that lie inside its samples, and a loudness for each key.")
        self._samples = pointer_to(samples, "int16_t")
        native_units = [(self._samples + left, self._samples + right, *rest) for left, right, *rest in units]
        state = own(
            lib.ag_sampler_new(native_units, len(units), key_loudness.tolist(), rate_hz, isa_number(isa)),
            lib.ag_sampler_free,
        )
        super().__init__(state, lib.ag_sampler_node(state))

    @property
    def voices(self) -> int:
        return lib.ag_sampler_voices(self._state)
