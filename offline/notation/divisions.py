"""Divides each beat of one staff as simply as its notes allow, and moves them onto that division."""

from collections import defaultdict
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from .bars import QUARTER, Bars
from .heads import Clock, Head, chords_of

SHORTEST = QUARTER // 32
"""A 128th note."""
# What it costs to divide a whole simple beat, and a half or a third of any beat, into so many.
BEAT_COSTS = {3: 1.6, 6: 4.0, 5: 6.0, 12: 8.0}
PART_COSTS = {1: 0.0, 2: 1.0, 4: 2.2, 3: 2.8, 8: 5.0, 6: 6.0}
PLACED_MISS_BEATS, PLAYED_MISS_S = 0.012, 0.025
MERGED_COST, SAME_KEY_COST = 7.0, 60.0


class Tuplet(NamedTuple):
    start: int
    end: int
    actual: int
    """So many notes, in the time of the next lower power of two."""

    @property
    def normal(self) -> int:
        return 1 << (self.actual.bit_length() - 1)


class Division(NamedTuple):
    slots: tuple[int, ...]
    """In ticks from the beat, and with the next beat."""
    tuplets: tuple[Tuplet, ...]


def _division(length: int, counts: tuple[int, ...]) -> Division | None:
    """Into equal parts, each with its own count. None if a note would be too short to write."""
    part, slots, tuplets = length // len(counts), list[int](), list[Tuplet]()
    for start, count in zip(range(0, length, part), counts, strict=True):
        tuplet = Tuplet(start, start + part, count)
        if part // tuplet.normal < SHORTEST or part % count:
            return None
        slots += range(start, start + part, part // count)
        tuplets += [tuplet] * (count != tuplet.normal)
    return Division((*slots, length), tuple(tuplets))


@cache
def _choices(length: int, is_compound: bool) -> tuple[list[Division], Integers, Floats]:
    """The divisions of a beat, their slots as rows of one length, and their costs."""
    counts = [count for count in PART_COSTS if not (is_compound and count == 6)]
    costs = {parts: sum(PART_COSTS[count] for count in parts) for parts in product(counts, repeat=2 + is_compound)}
    costs |= {} if is_compound else {(count,): cost for count, cost in BEAT_COSTS.items()}
    found = [(division, cost) for parts, cost in costs.items() if (division := _division(length, parts))]
    most = max(len(division.slots) for division, _ in found)
    slots = np.array([np.pad(division.slots, (0, most - len(division.slots)), "edge") for division, _ in found])
    return [division for division, _ in found], slots, np.array([cost for _, cost in found])


class Divided:
    """The places at which a staff's notes may begin and end."""

    def __init__(self, heads: list[Head], bars: Bars, clock: Clock) -> None:
        self.tuplets, slots, by_beat = list[Tuplet](), list[int](), defaultdict[int, list[list[Head]]](list)
        for chord in chords_of(heads):
            by_beat[int(bars.beats.searchsorted(chord[0].start + 1e-3, "right")) - 1].append(chord)
        lengths_s = np.diff(clock.seconds(bars.beats.astype(float)))
        for number, start in enumerate(bars.beats[:-1].tolist()):
            bar, following = bars.at(start), by_beat.get(number + 1, [[]])[0]
            divisions, table, costs = _choices(bar.beat, bar.metre.subdivision == 3)
            best = 0
            if chords := by_beat.get(number):
                on_next = following if following and following[0].start < start + bar.beat + 1 else []
                best = _snap(chords, on_next, start, table, costs, PLAYED_MISS_S / lengths_s[number])
            slots += [start + slot for slot in divisions[best].slots[:-1]]
            self.tuplets += [Tuplet(start + first, start + end, n) for first, end, n in divisions[best].tuplets]
        self.slots = np.array([*slots, bars.beats[-1]])

    def slot_from(self, tick: float) -> int:
        return int(self.slots[min(int(self.slots.searchsorted(tick)), len(self.slots) - 1)])


def _snap(
    chords: list[list[Head]], on_next: list[Head], start: int, table: Integers, costs: Floats, miss_beats: float
) -> int:
    """Moves one beat's chords to the best row of slots, and gives its number. `on_next` is the next beat's chord."""
    length, played = table[0, -1], np.array([chord[0].start - start for chord in chords])
    misses = length * np.array([PLACED_MISS_BEATS if chord[0].is_placed else miss_beats for chord in chords])
    put = np.take_along_axis(table, abs(table[:, None] - played[:, None]).argmin(axis=2), 1)
    keys = [{head.key for head in chord} for chord in (*chords, on_next)]
    merging = [SAME_KEY_COST if one & other else MERGED_COST * bool(other) for one, other in pairwise(keys)]
    is_merged = np.diff(put, append=length) == 0
    best = int((costs + (((put - played) / misses) ** 2).sum(axis=1) / 2 + is_merged @ merging).argmin())
    for chord, slot in zip(chords, put[best].tolist(), strict=True):
        for head in chord:
            head.start = start + slot
    return best


def without_doubles(heads: list[Head]) -> list[Head]:
    """A key that is struck twice in one place becomes a grace note, so that neither stroke is lost."""
    kept = dict[tuple[float, int], Head]()
    for head in sorted(heads, key=lambda head: head.start_s):
        if earlier := kept.get((head.start, head.key)):
            head.graces, earlier.graces = [*earlier.graces, earlier, *head.graces], []
        kept[head.start, head.key] = head
    return list(kept.values())
