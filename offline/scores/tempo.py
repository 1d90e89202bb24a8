"""From tempo marks, words, fermatas and breaths to a tempo map."""

import math
from bisect import bisect, bisect_left
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.files.smf import TrackEvent
from ...engine.files.tempo_map import DEFAULT_QUARTER_S, TempoMap, tempo_event
from .directions import FASTEST_BPM, SLOWEST_BPM
from .lines import line_ends
from .written import QUARTER, Kind, Piece, Sign

RAMP_STEP_TICKS = BREATH_TICKS = QUARTER // 4
USUAL_DRIFT_TICKS = 8 * QUARTER
LONGEST_SLOWING_TICKS, LONGEST_HURRYING_TICKS = 24 * QUARTER, 64 * QUARTER
"""How far off the end of a drift may be. With none in sight it lasts as usual, and the tempo comes back."""
ARRIVAL_TICKS = 4 * QUARTER
DEEPEST_STRETCH = 0.8
SHORTEST_FERMATA_S, LONGEST_FERMATA_S = 0.5, 2.5
"""A fermata doubles its note, but adds no less and no more than this."""
SAME_HEADING_TICKS = 2 * QUARTER
"""A tempo word and its metronome mark are often hung on different notes."""
HEADINGS = (Kind.RETURN, Kind.A_TEMPO, Kind.FIRST_TEMPO, Kind.TEMPO_STEP, Kind.TEMPO_WORD, Kind.METRONOME)
DRIFTS = (Kind.DRIFT, Kind.HOLD_BACK)


class Hold(NamedTuple):
    start_tick: int
    end_tick: int
    added_s: float | None
    """None for a fermata."""


class Stretch(NamedTuple):
    """Goes from one log of slowness to another by `full_tick`, and stays until `end_tick`."""

    start_tick: int
    full_tick: int
    end_tick: int
    first: float
    last: float


class Timing:
    def __init__(self, piece: Piece, cadenzas: list[Hold]) -> None:
        self._onsets = sorted({note.tick for note in piece.notes} | {piece.end_tick})
        steady, stretches = _sections(piece)
        holds = [*self._holds(piece.signs), *cadenzas]
        edges = {0, piece.end_tick, *steady, *(tick for hold in holds for tick in hold[:2])}
        for each in stretches:
            edges |= {*range(each.start_tick, each.full_tick, RAMP_STEP_TICKS), each.full_tick, each.end_tick}
        ticks = np.array(sorted(edges))
        steady_s = 60 / np.array(list(steady.values()))[np.searchsorted(list(steady), ticks, "right") - 1]
        quarters_s = steady_s.copy()
        for each in stretches:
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


def _sections(piece: Piece) -> tuple[dict[int, float], list[Stretch]]:
    """The steady tempo in quarters a minute from each tick on, and the passing changes to it."""
    chosen = (sign for sign in piece.signs if sign.kind in (*HEADINGS, *DRIFTS, Kind.PLAYBACK_TEMPO))
    moments = {tick: {sign.kind: sign for sign in same} for tick, same in groupby(chosen, lambda sign: sign.tick)}
    exact_ticks = [tick for tick, signs in moments.items() if Kind.METRONOME in signs or Kind.PLAYBACK_TEMPO in signs]
    fermata_ticks = [sign.tick for sign in piece.signs if sign.kind is Kind.FERMATA] + [piece.end_tick]
    ends, bar_ticks = line_ends(piece.signs), [tick for tick, _ in piece.bars]
    ticks, bpms, stretches = [0], [60 / DEFAULT_QUARTER_S], list[Stretch]()
    first_bpm, drift, drift_reach_tick = None, 0.0, -1
    for (tick, signs), next_tick in zip(moments.items(), [*list(moments)[1:], piece.end_tick], strict=False):
        exact = signs.get(Kind.PLAYBACK_TEMPO) or signs.get(Kind.METRONOME)
        has_heading = any(kind in signs for kind in HEADINGS)
        if sign := signs.get(Kind.DRIFT) or signs.get(Kind.HOLD_BACK):
            drift = sign.value
            drift_reach_tick = max(
                ends.get(sign, 0), tick + (LONGEST_SLOWING_TICKS if drift > 0 else LONGEST_HURRYING_TICKS)
            )
        elif has_heading:
            drift_reach_tick = -1
        if exact and not has_heading and first_bpm and tick <= drift_reach_tick:
            # The file spells its ritardando out in tempi that are not printed.
            slowness = math.log(bpms[-1] / exact.value)
            if slowness * drift > 0 and next_tick <= tick + LONGEST_SLOWING_TICKS:
                stretches.append(Stretch(tick, tick, next_tick, slowness, slowness))
                continue
            drift_reach_tick = -1
        if exact or has_heading:
            near = bisect_left(exact_ticks, tick - SAME_HEADING_TICKS)
            if exact:
                bpm = exact.value
            elif (
                Kind.TEMPO_WORD in signs and near < len(exact_ticks) and exact_ticks[near] <= tick + SAME_HEADING_TICKS
            ):
                marks = moments[exact_ticks[near]]
                bpm = (marks.get(Kind.PLAYBACK_TEMPO) or marks[Kind.METRONOME]).value
            else:
                returned = bpms[bisect(ticks, signs[Kind.RETURN].value) - 1] if Kind.RETURN in signs else bpms[-1]
                bpm = _worded_bpm(signs, returned, first_bpm, piece.bars[bisect(bar_ticks, tick) - 1][1].metre)
            if first_bpm is None and tick <= SAME_HEADING_TICKS * 2:
                bpms[0] = bpm
            first_bpm = first_bpm or bpms[0]
            ticks.append(tick)
            bpms.append(min(max(bpm, SLOWEST_BPM), FASTEST_BPM))
        if sign:
            end_tick = min(next_tick, fermata_ticks[min(bisect(fermata_ticks, tick), len(fermata_ticks) - 1)])
            if end_tick > drift_reach_tick + ARRIVAL_TICKS:
                end_tick = ends.get(sign, tick + USUAL_DRIFT_TICKS)
            goes_on = stretches and stretches[-1].end_tick == tick and not has_heading and not exact
            first = stretches[-1].last if goes_on else 0.0
            last = min(max(first + drift, -DEEPEST_STRETCH), DEEPEST_STRETCH)
            if (after := moments.get(end_tick, {})).keys() == {Kind.PLAYBACK_TEMPO}:
                spelled = math.log(bpms[-1] / after[Kind.PLAYBACK_TEMPO].value)
                last = min(last, spelled, key=abs) if spelled * drift > 0 else last
            full_tick = tick if sign.kind is Kind.HOLD_BACK else min(end_tick, ends.get(sign, end_tick))
            stretches.append(Stretch(tick, full_tick, end_tick, first, last))
    return dict(zip(ticks, bpms, strict=True)), stretches


def _worded_bpm(signs: dict[Kind, Sign], bpm: float, first_bpm: float | None, metre: tuple[int, int] | None) -> float:
    if Kind.TEMPO_WORD in signs:
        upper, lower = metre or (4, 4)
        beat_quarters = 4 / lower * (3 if upper % 3 == 0 and upper > 3 else 1)
        # Long beats are taken more slowly than the word says, and short ones faster.
        return signs[Kind.TEMPO_WORD].value * beat_quarters**0.6
    if Kind.FIRST_TEMPO in signs:
        return first_bpm or bpm
    return bpm * signs[Kind.TEMPO_STEP].value if Kind.TEMPO_STEP in signs else bpm
