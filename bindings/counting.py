"""native/heard.h, and the parts that both tempo trackers count with: recount.h, octave.h, likely_tempo.h, forecast.h
and bar_counter.h."""

from collections.abc import Collection
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._native import ffi, lib
from .library import floats_of, own, pointer_to

TEMPI_BPM = np.array([lib.ag_row_bpm(row) for row in range(lib.AG_TEMPI)])
SLOWEST_BPM: int = lib.AG_SLOWEST_BPM
FASTEST_BPM: int = lib.AG_FASTEST_BPM
FASTEST_EIGHTHS_BPM: int = lib.AG_FASTEST_EIGHTHS_BPM
PHASES: int = lib.AG_PHASES
LOOK_BACK_S: int = lib.AG_FORECAST_LOOK_BACK_S

Floats = NDArray[np.floating]


class Count(NamedTuple):
    """An `ag_metre`."""

    beats: int = 0
    subdivision: int = 0

    def checked(self) -> "Count":
        if not 0 <= self.beats <= lib.AG_MOST_BEATS:
            raise ValueError(f"A bar has at most {lib.AG_MOST_BEATS} beats.")
        return self


class NativeWishes(NamedTuple):
    low_bpm: float
    high_bpm: float
    tapped_bpm: float
    metre: Count

    @classmethod
    def of(cls, wishes: Any) -> "NativeWishes":
        return cls(wishes.low_bpm, wishes.high_bpm, wishes.tapped_bpm, count_of(wishes.metre))

    def for_eighths(self) -> "NativeWishes":
        return self.of(lib.ag_wishes_for_eighths(self))

    @property
    def allows_eighths(self) -> bool:
        return lib.ag_wishes_allow_eighths(self)

    def allowed_tempi(self) -> NDArray[np.float32]:
        lib.ag_wished_tempi(self, pointer_to(allowed := np.empty(lib.AG_TEMPI, np.float32), "float"))
        return allowed


class Forecast(NamedTuple):
    next_beat_s: float
    period_s: float


def count_of(metre: Any) -> Count:
    return Count(metre.beats, metre.subdivision)


@cache
def recount_tables() -> Any:
    return own(lib.ag_recounts_new(), lib.ag_recounts_free)


def _own_steps(heard: Floats) -> tuple[NDArray[np.float32], tuple[Any, int, int]]:
    """A copy that C may change, and its `ag_steps`."""
    if heard.shape[1] not in (lib.AG_HEARD_RESTS, lib.AG_WIDEST_HEARD):
        raise ValueError("These are not the steps of a listening network.")
    steps = np.array(heard, np.float32, order="C")
    return steps, (pointer_to(steps, "float"), *steps.shape)


def recounted(heard: Floats, allowed: Floats, metre: Count) -> NDArray[np.float32]:
    steps, native = _own_steps(heard)
    lib.ag_recount(recount_tables(), native, floats_of(allowed), metre)
    return steps


def place_shares(beats: int) -> NDArray[np.float64]:
    """From the chances of the networks' places to those of the positions in a bar of so many beats."""
    shares = np.empty((lib.AG_PLACES, beats))
    for place, row in enumerate(shares):
        lib.ag_share_place(place, beats, pointer_to(row, "double"))
    return shares


def refined(onsets_s: Collection[float], rough: Forecast) -> Forecast | None:
    found = lib.ag_forecast_refine(list(onsets_s), len(onsets_s), rough)
    return Forecast(found.next_beat_s, found.period_s) if found.period_s else None


def strokes_on(onsets_s: Collection[float], rough: Forecast) -> tuple[bool, bool]:
    """Whether they are strict, and whether they are bare."""
    found = lib.ag_strokes_on(list(onsets_s), len(onsets_s), rough)
    return found.are_strict, found.are_bare


class Octave:
    def __init__(self, most_support_s: float) -> None:
        self._pointer = ffi.new("ag_octave *", (recount_tables(), most_support_s))

    def settled(self, heard: Floats, step_s: float, wishes: NativeWishes) -> tuple[Floats, Floats]:
        """The recounted steps, and 1 for each tempo that may be shown."""
        steps, native = _own_steps(heard)
        allowed = lib.ag_octave_settle(self._pointer, native, step_s, wishes)
        return steps, np.frombuffer(ffi.buffer(allowed, lib.AG_TEMPI * ffi.sizeof("float"))[:], np.float32)

    def hold(self) -> None:
        lib.ag_octave_hold(self._pointer)

    def show(self, bpm: float) -> None:
        lib.ag_octave_show(self._pointer, bpm)


class LikelyTempo:
    def __init__(self, fades_s: float, loyalty: float) -> None:
        self._pointer = ffi.new("ag_likely_tempo *")
        lib.ag_likely_tempo_begin(self._pointer, fades_s, loyalty)

    @property
    def period_s(self) -> float:
        return self._pointer.period_s

    @property
    def allowed_share(self) -> float:
        return self._pointer.allowed_share

    def update(self, chances: Floats, allowed: Floats, after_s: float) -> None:
        lib.ag_likely_tempo_update(self._pointer, floats_of(chances), floats_of(allowed), after_s)


class BarCounter:
    def __init__(self, given: Count) -> None:
        self._pointer = ffi.new("ag_bar_counter *")
        lib.ag_bars_begin(self._pointer, given.checked())

    @property
    def metre(self) -> Count:
        return count_of(lib.ag_bars_metre(self._pointer))

    def feel(self, heard: Floats, step_s: float, wishes: NativeWishes, has_odd_bars: bool) -> NativeWishes:
        steps = floats_of(heard), *heard.shape
        return NativeWishes.of(lib.ag_bars_feel(self._pointer, steps, step_s, wishes, has_odd_bars))

    def confirm(self, places: Floats, downbeat: float, weight: float) -> None:
        lib.ag_bars_confirm(self._pointer, floats_of(places), downbeat, weight)

    def review(self, places: Floats, weight: float) -> None:
        lib.ag_bars_review(self._pointer, floats_of(places), weight)

    def lose_count(self) -> None:
        lib.ag_bars_lose_count(self._pointer)

    def heard_position(self, places: Floats, downbeat: float) -> int:
        return lib.ag_bars_count_heard(self._pointer, floats_of(places), downbeat)

    def next_position(self, places: Floats, weight: float) -> int:
        return lib.ag_bars_count_next(self._pointer, floats_of(places), weight)
