"""From the sections, fermatas and breaths to a tempo map."""

from bisect import bisect_left
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.files.smf import TrackEvent
from ...engine.files.tempo_map import TempoMap, tempo_event
from .sections import Sections
from .written import QUARTER, Kind, Piece, Sign

RAMP_STEP_TICKS = BREATH_TICKS = QUARTER // 4
SHORTEST_FERMATA_S, LONGEST_FERMATA_S = 0.5, 2.5
"""A fermata doubles its note, but adds no less and no more than this."""


class Hold(NamedTuple):
    start_tick: int
    end_tick: int
    added_s: float | None
    """None for a fermata."""


class Timing:
    def __init__(self, piece: Piece, cadenzas: list[Hold]) -> None:
        self._onsets = sorted({note.tick for note in piece.notes} | {piece.end_tick})
        sections = Sections(piece)
        holds = [*self._holds(piece.signs), *cadenzas]
        edges = {0, piece.end_tick, *sections.ticks, *(tick for hold in holds for tick in hold[:2])}
        for each in sections.stretches:
            edges |= {*range(each.start_tick, each.full_tick, RAMP_STEP_TICKS), each.full_tick, each.end_tick}
        ticks = np.array(sorted(edges))
        steady_s = 60 / np.array(sections.bpms)[np.searchsorted(sections.ticks, ticks, "right") - 1]
        quarters_s = steady_s.copy()
        for each in sections.stretches:
            chosen = slice(*np.searchsorted(ticks, [each.start_tick, each.end_tick]))
            share = np.minimum(
                1, (ticks[chosen] + RAMP_STEP_TICKS - each.start_tick) / max(1, each.full_tick - each.start_tick)
            )
            quarters_s[chosen] = steady_s[chosen] * np.exp(each.first + share * (each.last - each.first))
        quarters_s = _held(ticks, quarters_s, holds)
        self.events = _changes(ticks, quarters_s)
        self.map, self._steady_map = TempoMap(QUARTER, self.events), TempoMap(QUARTER, _changes(ticks, steady_s))

    def passing_stretch(self, ticks: Integers) -> Floats:
        onsets = np.array([*self._onsets, self._onsets[-1] + QUARTER])
        spans = np.stack([ticks, onsets[np.minimum(np.searchsorted(onsets, ticks, "right"), len(onsets) - 1)]])
        spans[1] = np.maximum(spans[1], spans[0] + 1)
        taken_s, steady_s = (np.diff(each.seconds(spans), axis=0)[0] for each in (self.map, self._steady_map))
        return np.round(np.log(taken_s / steady_s), 6) + 0.0

    def _holds(self, signs: list[Sign]) -> Iterator[Hold]:
        """A fermata waits after the last note that begins under it."""
        for sign in signs:
            if sign.kind in (Kind.FERMATA, Kind.BREATH) and sign.tick > 0:
                place = bisect_left(self._onsets, sign.tick)
                last_onset = self._onsets[place - 1] if place else 0
                if sign.kind is Kind.FERMATA:
                    yield Hold(max(last_onset, sign.tick - round(sign.value)), sign.tick, None)
                else:
                    yield Hold(max(last_onset, sign.tick - BREATH_TICKS), sign.tick, sign.value)


def _changes(ticks: Integers, quarters_s: Floats) -> list[TrackEvent]:
    events = map(tempo_event, ticks.tolist(), quarters_s.tolist())
    return [next(same) for _, same in groupby(events, lambda event: event.message)]


def _held(ticks: Integers, quarters_s: Floats, holds: list[Hold]) -> Floats:
    """Holds that end together, as in two hands, count once."""
    times_s = np.concatenate([[0], np.cumsum(np.diff(ticks) * quarters_s[:-1] / QUARTER)])
    factors = np.ones(len(ticks))
    latest_starts = {
        hold.end_tick: hold.start_tick for hold in sorted(holds, key=lambda hold: hold[:2]) if not hold.added_s
    }
    for start_tick, end_tick, added_s in holds:
        first, last = np.searchsorted(ticks, [start_tick if added_s else latest_starts[end_tick], end_tick])
        if (length_s := times_s[last] - times_s[first]) > 0:
            added_s = added_s or min(max(length_s, SHORTEST_FERMATA_S), LONGEST_FERMATA_S)
            factors[first:last] = np.maximum(factors[first:last], 1 + added_s / length_s)
    return quarters_s * factors
