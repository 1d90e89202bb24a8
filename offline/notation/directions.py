"""What the playing says beyond its notes: a few tempi, the dynamics and the pedal."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.viterbi import viterbi
from .bars import Bars
from .heads import Clock

TEMPO_STEPS = np.arange(-1.5, 1.5, 0.02)
# A bar that is this far off in the log of its tempo counts fully against a mark. A new mark costs so many such bars.
FAR_OFF, TEMPO_CHANGE, STEADY_CHANGE, STEADY_WITHIN = 0.3, 5.0, 0.1, 0.005
LEVELS = {"pp": 36, "p": 49, "mp": 61, "mf": 73, "f": 86, "ff": 102}
LEVEL_SPREAD, LEVEL_CHANGE, LOUD_QUANTILE = 12, 1.6, 0.7
CATCH_S, SHORTEST_PEDAL_S = 0.08, 0.45


class Direction(NamedTuple):
    tick: int
    kind: str
    """`tempo`, `dynamics` or `pedal`."""
    value: str


def _runs(path: Integers) -> list[Integers]:
    return np.split(np.arange(len(path)), np.flatnonzero(np.diff(path)) + 1)


def tempi(bars: Bars, clock: Clock, first: int, last: int) -> list[Direction]:
    """In quarters a minute, between two ticks. Rubato gets no marks, but a sequencer's steady tempi each get one."""
    lines = bars.starts[(bars.starts > first) & (bars.starts < last)][bool(first) :]  # A pickup joins the first bar.
    edges = np.unique([first, *lines, max(last, first + 1)])
    ticks_s = np.diff(clock.seconds(edges.astype(float))) / np.diff(edges)
    slowness = np.log(ticks_s / clock.usual_tick_s)
    is_steady = len(slowness) > 1 and np.mean(abs(np.diff(slowness)) < STEADY_WITHIN) > 0.7
    misses = np.minimum(1, abs(slowness[:, None] - TEMPO_STEPS) / FAR_OFF)
    path = viterbi(-misses, -(STEADY_CHANGE if is_steady else TEMPO_CHANGE) * (1 - np.eye(len(TEMPO_STEPS))))
    beat_ticks = bars.bars[0].beat / bars.bars[0].metre.beat_quarters
    return [
        Direction(int(edges[run[0]]), "tempo", str(60 / beat_ticks / np.median(ticks_s[run]))) for run in _runs(path)
    ]


def dynamics(starts: Integers, velocities: Floats, bars: Bars) -> list[Direction]:
    """A mark for each level that lasts, at the first note of its bar. The notes are in order."""
    firsts = np.flatnonzero(np.diff(bars.numbers(starts), prepend=-1))
    loudness = np.array([np.quantile(each, LOUD_QUANTILE) for each in np.split(velocities, firsts[1:])])
    misses = ((loudness[:, None] - np.array([*LEVELS.values()])) / LEVEL_SPREAD) ** 2
    path = viterbi(-misses, -LEVEL_CHANGE * (1 - np.eye(len(LEVELS))))
    return [Direction(int(starts[firsts[run[0]]]), "dynamics", list(LEVELS)[path[run[0]]]) for run in _runs(path)]


def pedalling(pedals_s: Floats, starts: Integers, bass_starts: Integers, clock: Clock, bars: Bars) -> list[Direction]:
    """The foot follows the hands, so a pedal is written at the chord that it catches. Mere dabs are left out."""
    starts, marks = np.unique(starts), list[Direction]()
    starts_s, ends = clock.seconds(starts.astype(float)), np.union1d(starts, bars.beats)
    spans, lifted_s = list[list[int]](), -np.inf
    for down_s, up_s in pedals_s.tolist():
        last = max(0, int(starts_s.searchsorted(down_s + CATCH_S)) - 1)
        since = np.arange(min(last, int(starts_s.searchsorted(max(lifted_s - 0.15, down_s - 0.5)))), last + 1)
        strengths = np.isin(starts[since], bass_starts) + np.isin(starts[since], bars.beats) + 1e-3 * since
        start, lifted = int(starts[since[strengths.argmax()]]), float(clock.ticks(np.array(up_s)))
        near = ends[max(0, ends.searchsorted(lifted) - 1) :][:2]
        end, lifted_s = int(near[abs(near - lifted).argmin()]), up_s
        if spans and spans[-1][0] == start:
            spans[-1][1] = max(end, spans[-1][1])
        elif end > start and up_s - down_s > SHORTEST_PEDAL_S and (not spans or start > spans[-1][0]):
            if spans and (spans[-1][1] > start or start - spans[-1][1] < bars.at(start).beat / 2):
                spans[-1][1] = start
            spans.append([start, end])
    for start, end in spans:
        marks += [Direction(start, "pedal", "start"), Direction(end, "pedal", "stop")]
    return marks
