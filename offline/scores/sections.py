"""The steady tempo of each section, and the ritardandos and accelerandos that pass over it."""

import math
from bisect import bisect, bisect_left
from itertools import groupby, pairwise
from statistics import geometric_mean
from typing import NamedTuple

from ...engine.files.tempo_map import DEFAULT_QUARTER_S
from .directions import FASTEST_BPM, SLOWEST_BPM
from .lines import line_ends
from .written import QUARTER, Kind, Piece, Sign, beat_quarters

USUAL_DRIFT_TICKS = 8 * QUARTER
LONGEST_SLOWING_TICKS, LONGEST_HURRYING_TICKS = 28 * QUARTER, 64 * QUARTER
"""How far off the end of a drift may be. With none in sight it lasts as usual, and the tempo comes back."""
DEEPEST_STRETCH = 0.8
WIDEST_STEPS = 1.45
"""Scores say "più lento" whenever a theme returns, and may leave out the way back. So steps add up only this far."""
SAME_HEADING_TICKS = 2 * QUARTER
"""A tempo word and its metronome mark are often hung on different notes."""
UPBEAT_TICKS = 4 * QUARTER
QUARTERS_BPM, NOTE_VALUE_POWER, OPENING_CHORDS = 140, 0.3, 200
"""Music in shorter notes is taken more slowly. Fitted to the openings of Krueger's pieces."""
HEADINGS = {Kind.RETURN, Kind.A_TEMPO, Kind.FIRST_TEMPO, Kind.TEMPO_STEP, Kind.TEMPO_WORD, Kind.METRONOME}
TEMPO_KINDS = HEADINGS | {Kind.DRIFT, Kind.HOLD_BACK, Kind.PLAYBACK_TEMPO}

Moment = dict[Kind, Sign]
"""The signs on one tick."""


class Stretch(NamedTuple):
    """Goes from one log of slowness to another by `full_tick`, and stays until `end_tick`."""

    start_tick: int
    full_tick: int
    end_tick: int
    first: float
    last: float


class Sections:
    def __init__(self, piece: Piece) -> None:
        self.ticks, self.bpms = [0], [_unmarked_bpm(piece)]
        """The steady tempo in quarters a minute, from each tick on."""
        self.stretches = list[Stretch]()
        chosen = groupby((sign for sign in piece.signs if sign.kind in TEMPO_KINDS), lambda sign: sign.tick)
        self._moments = {tick: {sign.kind: sign for sign in same} for tick, same in chosen}
        self._exact = [sign for moment in self._moments.values() if (sign := _exact(moment))]
        self._pause_ticks = [sign.tick for sign in piece.signs if sign.kind is Kind.FERMATA] + [piece.end_tick]
        self._line_ends, self._bars = line_ends(piece.signs), piece.bars
        self._named_bpm, self._drift, self._reach_tick = self.bpms[0], 0.0, -1
        for tick, next_tick in pairwise([*self._moments, piece.end_tick]):
            self._follow(self._moments[tick], tick, next_tick)

    def _follow(self, moment: Moment, tick: int, next_tick: int) -> None:
        exact, has_heading = _exact(moment), not HEADINGS.isdisjoint(moment)
        if drift := moment.get(Kind.DRIFT) or moment.get(Kind.HOLD_BACK):
            longest_ticks = LONGEST_SLOWING_TICKS if drift.value > 0 else LONGEST_HURRYING_TICKS
            self._drift, self._reach_tick = drift.value, max(self._line_ends.get(drift, 0), tick + longest_ticks)
        if exact and not has_heading and len(self.ticks) > 1 and tick <= self._reach_tick:
            # The file spells its ritardando out in tempi that are not printed.
            slowness = math.log(self.bpms[-1] / exact.value)
            if slowness * self._drift > 0 and next_tick <= tick + LONGEST_SLOWING_TICKS:
                self.stretches.append(Stretch(tick, tick, next_tick, slowness, slowness))
                return
        if exact or has_heading:
            bpm = min(max(self._steady_bpm(moment), SLOWEST_BPM), FASTEST_BPM)
            if len(self.ticks) == 1 and tick <= UPBEAT_TICKS:
                self.bpms[0] = bpm
            self.ticks.append(tick)
            self.bpms.append(bpm)
            self._reach_tick = self._reach_tick if drift else -1
        if drift:
            self._add_drift(drift, next_tick, may_go_on=not (exact or has_heading))

    def _steady_bpm(self, moment: Moment) -> float:
        bpm = self.bpms[bisect(self.ticks, moment[Kind.RETURN].value) - 1 if Kind.RETURN in moment else -1]
        if exact := _exact(moment):
            bpm = exact.value
        elif Kind.TEMPO_WORD in moment:
            bpm = self._worded_bpm(moment[Kind.TEMPO_WORD])
        elif Kind.FIRST_TEMPO in moment:
            bpm = self.bpms[0]
        elif Kind.TEMPO_STEP in moment:
            factor = moment[Kind.TEMPO_STEP].value
            if 1 / WIDEST_STEPS < factor < WIDEST_STEPS:
                return min(max(bpm * factor, self._named_bpm / WIDEST_STEPS), self._named_bpm * WIDEST_STEPS)
            bpm *= factor
        elif Kind.RETURN not in moment:
            return bpm
        self._named_bpm = bpm
        return bpm

    def _worded_bpm(self, word: Sign) -> float:
        near = bisect_left(self._exact, word.tick - SAME_HEADING_TICKS, key=lambda sign: sign.tick)
        if near < len(self._exact) and self._exact[near].tick <= word.tick + SAME_HEADING_TICKS:
            return self._exact[near].value
        _, bar = self._bars[bisect(self._bars, word.tick, key=lambda placed: placed[0]) - 1]
        # Long beats are taken more slowly than the word says, and short ones faster.
        return word.value * beat_quarters(bar.metre or (4, 4)) ** 0.6

    def _add_drift(self, sign: Sign, next_tick: int, *, may_go_on: bool) -> None:
        """It leads to the next tempo sign, fermata or the end."""
        pause = min(bisect(self._pause_ticks, sign.tick), len(self._pause_ticks) - 1)
        if (end_tick := min(next_tick, self._pause_ticks[pause])) > self._reach_tick + UPBEAT_TICKS:
            end_tick = self._line_ends.get(sign, sign.tick + USUAL_DRIFT_TICKS)
        goes_on = may_go_on and self.stretches and self.stretches[-1].end_tick == sign.tick
        first = self.stretches[-1].last if goes_on else 0.0
        last = min(max(first + sign.value, -DEEPEST_STRETCH), DEEPEST_STRETCH)
        if (after := self._moments.get(end_tick, {})).keys() == {Kind.PLAYBACK_TEMPO}:
            spelled = math.log(self.bpms[-1] / after[Kind.PLAYBACK_TEMPO].value)
            last = min(last, spelled, key=abs) if spelled * sign.value > 0 else last
        full_tick = sign.tick if sign.kind is Kind.HOLD_BACK else min(end_tick, self._line_ends.get(sign, end_tick))
        self.stretches.append(Stretch(sign.tick, full_tick, end_tick, first, last))


def _unmarked_bpm(piece: Piece) -> float:
    """Never above the tempo that notation programs assume."""
    ticks = sorted({note.tick for note in piece.notes})[:OPENING_CHORDS]
    quarters = geometric_mean([(later - earlier) / QUARTER for earlier, later in pairwise(ticks)] or [1])
    return min(60 / DEFAULT_QUARTER_S, round(QUARTERS_BPM * quarters**NOTE_VALUE_POWER))


def _exact(moment: Moment) -> Sign | None:
    return moment.get(Kind.PLAYBACK_TEMPO) or moment.get(Kind.METRONOME)
