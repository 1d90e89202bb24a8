"""Trills, mordents, turns and tremolos, at speeds that a hand can play."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ...engine.files.tempo_map import TempoMap
from .strikes import Strike, added
from .written import Ornament

TRILL_STEP_S, MORDENT_STEP_S, TURN_STEP_S, FASTEST_STEP_S = 0.08, 0.065, 0.08, 0.04
FASTEST_ALTERNATION_S, FASTEST_REPETITION_S = 0.06, 0.085
FIGURES = {
    "mordent": (0, -1, 0),
    "inverted-mordent": (0, 1, 0),
    "long-mordent": (0, -1, 0, -1, 0),
    "long-inverted-mordent": (0, 1, 0, 1, 0),
    "turn": (1, 0, -1, 0),
    "inverted-turn": (-1, 0, 1, 0),
}
LONG_NOTE_S = 0.6
"""On a longer note, a turn leads to the next."""


def realised(strikes: list[Strike], tempo_map: TempoMap) -> Iterator[Strike]:
    seconds = defaultdict[tuple[int, str, int], list[Strike]](list)
    firsts = defaultdict[tuple[int, str, int], list[Strike]](list)
    for strike in strikes:
        note = strike.note
        if note.grace or not (note.tremolo or note.ornament):
            yield strike
        elif note.tremolo and note.tremolo.side == "start":
            firsts[note.part, note.voice, note.end_tick].append(strike)
        elif note.tremolo and note.tremolo.side == "stop":
            seconds[note.part, note.voice, note.tick].append(strike)
        elif note.ornament:
            yield from _ornament(strike, note.ornament, tempo_map)
        else:
            yield from _tremolo([[strike]], FASTEST_REPETITION_S, tempo_map)
    for place, first in firsts.items():
        yield from (
            _tremolo([first, seconds.pop(place)], FASTEST_ALTERNATION_S, tempo_map) if place in seconds else first
        )
    for second in seconds.values():
        yield from second


def _ornament(strike: Strike, ornament: Ornament, tempo_map: TempoMap) -> Iterator[Strike]:
    start_s = max(strike.start_s, float(tempo_map.seconds(np.array([strike.note.tick + ornament.delay_ticks]))[0]))
    length_s, name = strike.end_s - start_s, ornament.name.removeprefix("delayed-")
    if name == "trill":
        # It ends on the main note.
        count = max(3, round(length_s / TRILL_STEP_S / 2 - 0.5) * 2 + 1) + ornament.begins_above
        sides = [(place + ornament.begins_above) % 2 for place in range(count)]
        step_s = length_s / count
    else:
        sides = list(FIGURES[name])
        step_s = min(TURN_STEP_S if "turn" in name else MORDENT_STEP_S, length_s / len(sides))
        if "turn" in name and (name != ornament.name or length_s > LONG_NOTE_S):
            step_s = min(step_s, length_s / (len(sides) + 1))
            start_s = strike.end_s - len(sides) * step_s
    if step_s < FASTEST_STEP_S:
        # There is time only for a flick of the neighbour, if that.
        sides, step_s = [next(side for side in sides if side), 0], length_s / 2
        start_s = strike.end_s - length_s
        if step_s < FASTEST_STEP_S / 2:
            yield strike
            return
    starts_s = [start_s + place * step_s for place in range(len(sides))]
    if start_s > strike.start_s + FASTEST_STEP_S / 2:
        skipped = int(sides[0] == 0)
        sides, starts_s = [0, *sides[skipped:]], [strike.start_s, *starts_s[skipped:]]
    keys = {0: strike.key, 1: strike.key + ornament.upper, -1: strike.key + ornament.lower}
    for place, (side, span_s) in enumerate(zip(sides, pairwise([*starts_s, strike.end_s]), strict=True)):
        yield _part_of(strike, keys[side], span_s, is_first=not place, is_last=place == len(sides) - 1)


def _tremolo(chords: list[list[Strike]], fastest_s: float, tempo_map: TempoMap) -> Iterator[Strike]:
    first, last = chords[0][0], chords[-1][0]
    assert first.note.tremolo
    length_ticks, length_s = last.note.end_tick - first.note.tick, last.end_s - first.written_start_s
    step_ticks = first.note.tremolo.step_ticks
    count = max(1, round(length_ticks / max(1, step_ticks) if step_ticks else length_s / fastest_s))
    while count > len(chords) and length_s / count < 0.99 * fastest_s:
        count //= 2
    count = max(count, len(chords))
    edges_s = tempo_map.seconds(first.note.tick + np.arange(count + 1) * length_ticks // count).tolist()
    for place, span_s in enumerate(pairwise(edges_s)):
        for strike in chords[place % len(chords)]:
            yield _part_of(strike, strike.key, span_s, is_first=not place, is_last=True)


def _part_of(strike: Strike, key: int, span_s: tuple[float, float], *, is_first: bool, is_last: bool) -> Strike:
    part = added(strike.note, key, *span_s)
    part.is_last = is_last
    if is_first:
        part.is_ornament, part.written_start_s, part.is_rolled = False, strike.written_start_s, strike.is_rolled
    return part
