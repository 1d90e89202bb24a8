"""native/sampler.h, with the units.h and pager.h that it builds on."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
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
    release_decay_db_s: float = 0
    lowest_key: int = 0
    highest_key: int = KEYS - 1
    lowest_velocity: int = 1
    highest_velocity: int = 127

    def is_playable(self, sample_count: int) -> bool:
        starts = (self.left_start, self.right_start)
        inside = min(starts) >= GUARD_FRAMES and max(starts) + self.frames + GUARD_FRAMES <= sample_count
        inside &= 0 <= self.peaks_start <= sample_count + -self.frames // PEAK_FRAMES
        zone = (self.lowest_key, self.highest_key, self.lowest_velocity, self.highest_velocity)
        in_range = abs(self.pitch) < 2 * KEYS and self.release_decay_db_s >= 0 and 0 <= min(zone) <= max(zone) < KEYS
        return inside and in_range and self.frames > 0 and self.rate_hz >= 1000 and self.loudness > 0


def select_units(units: Sequence[Unit], notes: Iterable[tuple[int, float]]) -> list[tuple[int, float]]:
    """For each pitch and velocity, the index of the unit that the sampler would play, and its target cost."""
    native_units = ffi.new("ag_unit[]", [(ffi.NULL, ffi.NULL, ffi.NULL, *unit[3:]) for unit in units])
    chosen = ((lib.ag_select_unit(native_units, len(units), False, *note), note) for note in notes)
    return [(unit - native_units, lib.ag_target_cost(unit, *note)) for unit, note in chosen]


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
        self._is_mapped = isinstance(samples, np.memmap) and samples.mode == "r"
        self._units = [(*(self._samples + start for start in unit[:3]), *unit[3:]) for unit in units]
        state = own(
            lib.ag_sampler_new(self._units, len(units), key_loudness.tolist(), rate_hz, isa_number(isa)),
            lib.ag_sampler_free,
        )
        super().__init__(state, lib.ag_sampler_node(state))

    @contextmanager
    def reading_ahead(self) -> Iterator[None]:
        """Keeps the disk away from the audio thread (native/pager.h). [chain stopped, on entry and on exit]"""
        if not self._is_mapped:
            yield
            return
        pager = own(lib.ag_pager_new(self._samples, ffi.sizeof(self._samples)), lib.ag_pager_free)
        lib.ag_pager_hold_attacks(pager, self._units, len(self._units))
        # One call that lasts the whole session, so the reader never needs the GIL.
        reader = threading.Thread(target=lib.ag_pager_serve, args=(pager,), name="agogic reader", daemon=True)
        reader.start()
        lib.ag_sampler_use_pager(self._state, pager)
        try:
            yield
        finally:
            lib.ag_sampler_use_pager(self._state, ffi.NULL)
            lib.ag_pager_stop(pager)
            reader.join()

    @property
    def voices(self) -> int:
        return lib.ag_sampler_voices(self._state)
