"""A grid of beats as a sequencer wants it: bars from time zero, and a tempo for each beat."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.metres import Grid, Metre
from ..tempo.timing import PAUSE_PERIODS

# Sequencers limit the tempo, so a beat must last this long. A shorter wait becomes a bar of 1/16 or 1/64.
SHORTEST_BEAT_S, NO_WAIT_S = 0.2, 0.02


class SequencerGrid(NamedTuple):
    times_s: Floats
    quarters: Floats
    """Where each of those times is written. Between them, the tempo is even."""
    metres: list[tuple[float, int, int]]
    """Where each time signature begins, in quarters, with its upper and lower number."""


def bar_lengths(positions: Integers, metres: Integers) -> Integers:
    """For each beat, the beats in its bar. The first bar is filled up in front, and the last behind."""
    bars = np.cumsum(np.append(False, positions[1:] == 1))
    lengths = positions[np.flatnonzero(np.diff(bars, append=-1))]
    lengths[-1] = metres[-1]
    return lengths[bars]


def _filled(grid: Grid) -> list[tuple[float, int, int, int]]:
    """Rows of a time, position, bar length and beat's number. A long pause gets whole bars of rest."""
    rows, periods_s = [], np.diff(grid.beats_s)
    usual_s, lengths = float(np.median(periods_s)), bar_lengths(grid.positions, grid.metres)
    for time_s, period_s, position, length, beat in zip(
        grid.beats_s, np.append(periods_s, 0), grid.positions, lengths, range(len(lengths)), strict=True
    ):
        count = 1 + length * round((period_s / usual_s - 1) / length) * (period_s > PAUSE_PERIODS * usual_s)
        rows += [(time_s + period_s * n / count, (position - 1 + n) % length + 1, length, beat) for n in range(count)]
    return rows


def sequencer_grid(grid: Grid, signatures: list[Metre], end_s: float) -> SequencerGrid:
    """Time zero stays where it is, so the result still lines up with anything recorded alongside."""
    rows = [row for row in _filled(grid) if row[0] > -NO_WAIT_S]
    first_s, position, length, beat = rows[0]
    wait = first_s / (rows[1][0] - first_s)
    count = position - 1 + length * max(0, round((wait - position + 1) / length))
    if not count or not 2 / 3 < wait / count < 3 / 2:
        count = round(wait) or int(first_s >= SHORTEST_BEAT_S)
    rows[:0] = [(first_s * n / count, (position - 1 + n - count) % length + 1, length, beat) for n in range(count)]
    times_s, positions, lengths, beats = (np.array(column) for column in zip(*rows, strict=True))
    if positions[0] > 1:  # A pickup is a short bar.
        lengths[: lengths[0] - positions[0] + 1] -= positions[0] - 1

    beat_quarters = np.array([signatures[beat].beat_quarters for beat in beats])
    lead = 0 if times_s[0] <= NO_WAIT_S else 1 / 16 if times_s[0] < SHORTEST_BEAT_S / 4 else 1 / 4
    quarters = lead + np.cumsum(beat_quarters) - beat_quarters
    signatures = [signatures[beat].with_beats(int(length)) for beat, length in zip(beats, lengths, strict=True)]
    metres = [(float(quarters[n]), *each) for n, each in enumerate(signatures) if n == 0 or each != signatures[n - 1]]
    if lead:
        times_s, quarters, metres = np.append(0, times_s), np.append(0, quarters), [(0, 1, round(4 / lead)), *metres]
    times_s[0], last_s = 0, times_s[-1] - times_s[-2]
    more = max(1, np.ceil((end_s - times_s[-1]) / last_s))
    return SequencerGrid(
        np.append(times_s, times_s[-1] + more * last_s),
        np.append(quarters, quarters[-1] + more * beat_quarters[-1]),
        metres,
    )
