"""native/sampler.h"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import lib
from .library import KEYS, isa_number, own, pointer_to
from .node import Node

GUARD_FRAMES: int = lib.AG_UNIT_GUARD_FRAMES
PEAK_FRAMES: int = lib.AG_PEAK_FRAMES
MAX_VOICES: int = lib.AG_MAX_VOICES


class Unit(NamedTuple):
    """An `ag_unit` (native/units.h), with places in a flat array of samples for its pointers."""

    left_start: int
    right_start: int
    peaks_start: int
    frames: int
    rate_hz: float
    pitch: float
    velocity: float
    loudness: float
    release_share: float

    def is_playable(self, sample_count: int) -> bool:
        starts = (self.left_start, self.right_start)
        inside = min(starts) >= GUARD_FRAMES and max(starts) + self.frames + GUARD_FRAMES <= sample_count
        inside &= 0 <= self.peaks_start <= sample_count + -self.frames // PEAK_FRAMES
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
        native_units = [(*(self._samples + start for start in unit[:3]), *unit[3:]) for unit in units]
        state = own(
            lib.ag_sampler_new(native_units, len(units), key_loudness.tolist(), rate_hz, isa_number(isa)),
            lib.ag_sampler_free,
        )
        super().__init__(state, lib.ag_sampler_node(state))

    @property
    def voices(self) -> int:
        return lib.ag_sampler_voices(self._state)
