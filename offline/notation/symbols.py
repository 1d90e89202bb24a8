"""One voice as chords and rests in values that can be written, and that show where the beats are."""

from bisect import bisect
from collections.abc import Iterator
from math import gcd
from typing import NamedTuple

from .bars import QUARTER, Bar, Bars
from .clefs import Clef
from .divisions import SHORTEST, Tuplet
from .heads import Head
from .voices import Chord

PLAIN = [8 * QUARTER >> halvings for halvings in range(9)]
VALUES = sorted(PLAIN + [value * 3 // 2 for value in PLAIN if value > SHORTEST], reverse=True)
REST_CLEARANCE_SEMITONES = 9


class Symbol(NamedTuple):
    """A chord, or with no heads a rest."""

    start: int
    length: int
    heads: list[Head]
    tuplet: Tuplet | None
    is_tied_back: bool
    is_tied_on: bool

    @property
    def value(self) -> int:
        """The length that it looks."""
        return self.length * self.tuplet.actual // self.tuplet.normal if self.tuplet else self.length


class Look(NamedTuple):
    fills_bar: bool
    is_hidden: bool
    rest_key: int | None
    """The height of a rest that must keep clear of the other voice."""


def _shows_the_beat(at: int, value: int, bar: Bar, is_rest: bool) -> bool:
    """`at` counts from the bar line."""
    beat, (beats, offset), is_compound = bar.beat, divmod(at, bar.beat), bar.metre.subdivision == 3
    crosses_middle = bar.metre.beats == 4 and 0 < at < 2 * beat < at + value
    if offset + value <= beat:
        if value == beat or (is_compound and not is_rest and offset % (beat // 3) == 0):
            return True
        if is_rest:
            return value in PLAIN and offset % value == 0
        part = beat // 3 if is_compound else beat
        return (
            offset % part + value <= part and offset % max(1, (value if value in PLAIN else value * 2 // 3) // 2) == 0
        )
    if is_rest:
        return not offset and value in (2 * beat, 4 * beat) and beats % 2 == 0 and bar.metre.beats != 3
    if is_compound:
        return not offset and value % beat == 0 and not crosses_middle
    if not offset:
        return value % beat == 0 or (2 * value == 3 * beat and not crosses_middle)
    return 2 * offset == beat and 2 * value in (2 * beat, 3 * beat) and not crosses_middle


def _pieces(
    start: int, end: int, is_rest: bool, bars: Bars, tuplets: list[Tuplet]
) -> Iterator[tuple[int, int, Tuplet | None]]:
    def around(tick: int) -> Tuplet | None:
        index = bisect(tuplets, tick, key=lambda tuplet: tuplet.start) - 1
        return tuplets[index] if index >= 0 and tick < tuplets[index].end else None

    at, last = start, around(end)
    plain_end = last.start if last else end
    while at < end:
        bar, tuplet = bars.at(at), around(at)
        if tuplet and (at > tuplet.start or end < tuplet.end):
            room = (min(end, tuplet.end) - at) * tuplet.actual // tuplet.normal
            step = (tuplet.end - tuplet.start) // tuplet.normal
            value = next(each for each in VALUES if each <= room and each % step == 0)
            length = value * tuplet.normal // tuplet.actual
        elif is_rest and at == bar.start and end >= bar.end:
            length, tuplet = bar.end - at, None
        else:
            fitting = [each for each in VALUES if each <= min(plain_end, bar.end) - at]
            fitting = [each for each in fitting if (inside := around(at + each)) is None or inside.start == at + each]
            clear = (each for each in fitting if _shows_the_beat(at - bar.start, each, bar, is_rest))
            length, tuplet = next(clear, fitting[-1]), None
        yield at, length, tuplet
        at += length


def _needed(tuplets: list[Tuplet], ticks: list[int]) -> list[Tuplet]:
    """One voice may not need all of its staff's tuplets, or so fine a one."""
    needed = []
    for start, end, _ in tuplets:
        inside = ticks[bisect(ticks, start) : bisect(ticks, end)]
        simplest = Tuplet(start, end, (end - start) // gcd(end - start, *(tick - start for tick in inside)))
        needed += [simplest] * (simplest.actual != simplest.normal)
    return needed


def symbols_of(chords: list[Chord], start: int, end: int, bars: Bars, tuplets: list[Tuplet]) -> Iterator[Symbol]:
    """Rests fill all else from the start to the end."""
    tuplets = _needed(tuplets, sorted({tick for chord in chords for tick in (chord.start, chord.end)}))
    for chord in [*chords, Chord(end, end, [])]:
        for at, length, tuplet in _pieces(start, chord.start, True, bars, tuplets):
            yield Symbol(at, length, [], tuplet, False, False)
        for at, length, tuplet in _pieces(chord.start, chord.end, False, bars, tuplets):
            yield Symbol(at, length, chord.heads, tuplet, at > chord.start, at + length < chord.end)
        start = chord.end


def looks_of(own: list[Symbol], other: list[Symbol], is_lower: bool, bar: Bar, clef: Clef) -> Iterator[Look]:
    """Of one voice in one bar. The lower shows only those rests that share a beat with one of its notes."""
    busy = {
        (at - bar.start) // bar.beat for each in own if each.heads for at in (each.start, each.start + each.length - 1)
    }
    side = -1 if is_lower else 1
    for symbol in own:
        is_hidden = is_lower and not symbol.heads and (symbol.start - bar.start) // bar.beat not in busy
        beside = [side * head.key for each in other if each.start == symbol.start for head in each.heads]
        is_crowded = beside and max(beside) > side * clef.middle_key - 3 and not clef.octaves
        rest_key = side * (max(beside) + REST_CLEARANCE_SEMITONES) if is_crowded else None
        yield Look(symbol.length == bar.end - bar.start, is_hidden, rest_key)
