"""native/sampler.h, with the units.h and pager.h that it builds on."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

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


def _without_samples(units: Sequence[Unit]) -> Any:
    return ffi.new("ag_unit[]", [(ffi.NULL, ffi.NULL, ffi.NULL, *unit[3:]) for unit in units])


def _open_regions(opened: Any, block: bytes, units: Any) -> Any:
    """Returns what must be kept for as long as they are used."""
    aligned = pointer_to(np.frombuffer(block, np.uint8).copy(), "uint8_t")
    if not lib.ag_regions_open(opened, aligned, len(block), units, len(units)):
        raise ValueError("its regions do not match its units")
    return aligned


def check_regions(block: bytes, units: Sequence[Unit]) -> None:
    """Raises ValueError if a sampler would refuse them."""
    _open_regions(ffi.new("ag_regions *"), block, _without_samples(units))


def select_units(units: Sequence[Unit], notes: Iterable[tuple[int, float]]) -> list[tuple[int, float]]:
    """For each pitch and velocity, the index of the unit that the sampler would play, and its target cost."""
    native_units = _without_samples(units)
    chosen = ((lib.ag_select_unit(native_units, len(units), False, *note), note) for note in notes)
    return [(unit - native_units, lib.ag_target_cost(unit, *note)) for unit, note in chosen]


class NativeCorpus:
    def __init__(
        self,
        samples: NDArray[np.int16],
        units: Sequence[Unit],
        natural_loudness: Sequence[float],
        is_balanced: bool = False,
        unpitched: Iterable[int] = (),
        regions: bytes | None = None,
    ) -> None:
        if (
            not units
            or len(natural_loudness) != len(units)
            or not all(unit.is_playable(len(samples)) for unit in units)
        ):
            raise ValueError("A sampler needs units that lie inside its samples, and a loudness for each.")
        self._samples = pointer_to(samples, "int16_t")
        self._is_mapped = isinstance(samples, np.memmap) and samples.mode == "r"
        self._units = ffi.new("ag_unit[]", [(*(self._samples + at for at in unit[:3]), *unit[3:]) for unit in units])
        self.pointer = ffi.new("ag_corpus *", (self._units, len(units)))
        lib.ag_balance_keys(self._units, list(natural_loudness), len(units), is_balanced, self.pointer.key_loudness)
        lib.ag_find_nearby_units(self._units, len(units), ffi.addressof(self.pointer, "nearby"))
        for index in unpitched:
            self._units[index].is_unpitched = True
        if regions is not None:
            self._regions = _open_regions(ffi.addressof(self.pointer, "regions"), regions, self._units)
        self._reader: threading.Thread | None = None

    def start_reading_ahead(self) -> None:
        """Keeps the disk away from the audio thread (native/pager.h). [not in use]"""
        if self._is_mapped:
            pager = self._pager = own(lib.ag_pager_new(self._samples, ffi.sizeof(self._samples)), lib.ag_pager_free)
            lib.ag_pager_hold_attacks(pager, self._units, len(self._units))
            # One call that lasts the whole session, so the reader never needs the GIL.
            self._reader = threading.Thread(target=lib.ag_pager_serve, args=(pager,), name="agogic reader", daemon=True)
            self._reader.start()
            self.pointer.pager = pager

    def stop_reading_ahead(self) -> None:
        """[not in use]"""
        if reader := self._reader:
            self._reader, self.pointer.pager = None, ffi.NULL
            lib.ag_pager_stop(self._pager)
            reader.join()


class SamplerNode(Node):
    def __init__(self, corpus: NativeCorpus, rate_hz: float, isa: str | None = None) -> None:
        self._corpora, self._reads_ahead, self._choosing = [corpus], False, threading.Lock()
        state = own(lib.ag_sampler_new(corpus.pointer, rate_hz, isa_number(isa)), lib.ag_sampler_free)
        super().__init__(state, lib.ag_sampler_node(state))

    @contextmanager
    def reading_ahead(self) -> Iterator[None]:
        """[chain stopped, on entry and on exit]"""
        self._corpora[-1].start_reading_ahead()
        self._reads_ahead = True
        try:
            yield
        finally:
            with self._choosing:
                self._reads_ahead = False
                for corpus in self._corpora:
                    corpus.stop_reading_ahead()

    def choose(self, corpus: NativeCorpus) -> None:
        """[any thread]"""
        with self._choosing:
            if self._reads_ahead:
                corpus.start_reading_ahead()
            corpus.pointer.serial = self._corpora[-1].pointer.serial + 1
            self._corpora.append(corpus)
            lib.ag_sampler_choose(self._state, corpus.pointer)

    def drop_unused(self) -> None:
        """Lets go of earlier corpora whose notes have ended. It does not wait for a `choose`. [any thread]"""
        if len(self._corpora) > 1 and self._choosing.acquire(blocking=False):
            try:
                while self._corpora[0].pointer.serial < lib.ag_sampler_oldest_serial(self._state):
                    self._corpora.pop(0).stop_reading_ahead()
            finally:
                self._choosing.release()

    @property
    def voices(self) -> int:
        return lib.ag_sampler_voices(self._state)
