"""The tempo, metre and beats of a whole piece, as every method gives them."""

from collections import Counter
from dataclasses import dataclass
from itertools import compress, groupby

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import EIGHTHS, Grid, Metre, signature

SHORTEST_S, FEWEST_BEATS = 3.0, 4
CURVE_REACH_BEATS = 2
# A longer gap between beats is a pause, and says nothing about the tempo.
PAUSE_PERIODS = 3


class NoTempoError(Exception):
    """Its text is the reason. It never reaches a user as an error."""


@dataclass(frozen=True, eq=False)
class Timing:
    """What a method cannot give is None. If that is everything, `reason` says why."""

    bpm: float | None = None
    """The prevailing tempo. A beat of a compound metre is a dotted quarter; a metre such as 7/8 counts quarters."""
    metre: str | None = None
    """That of most beats, such as "6/8"."""
    beats_s: Floats | None = None
    downbeats_s: Floats | None = None
    curve: Floats | None = None
    """Rows of a time and the tempo there."""
    metres: tuple[tuple[float, str], ...] | None = None
    """Each metre, with the time at which it begins."""
    reason: str | None = None
    second_reading: tuple[float, str] | None = None
    """From `find_rhythm`: another tempo and metre, if they are nearly as likely."""


def tempo_curve(beats_s: Floats, periods_s: Floats) -> Floats:
    """At each beat, the mean over the periods around it."""
    is_played = periods_s < PAUSE_PERIODS * np.median(periods_s)
    window, middle = np.ones(2 * CURVE_REACH_BEATS), slice(CURVE_REACH_BEATS - 1, CURVE_REACH_BEATS - 1 + len(beats_s))
    counts, lengths_s = (np.convolve(each, window)[middle] for each in (is_played, periods_s * is_played))
    return np.column_stack([beats_s[counts > 0], 60 * counts[counts > 0] / lengths_s[counts > 0]])


def timing_of(grid: Grid, signatures: list[Metre] | None = None) -> Timing:
    """Without a signature for each beat, the beats are taken to be quarters, dotted or not, or EIGHTHS."""
    periods_s = np.diff(grid.beats_s) * np.where(grid.subdivisions[:-1] == EIGHTHS, 2, 1)
    curve, is_in = tempo_curve(grid.beats_s, periods_s), grid.beats_s >= 0
    curve = curve[curve[:, 0] >= 0]
    usual_s = np.quantile(periods_s, 0.5, method="lower")
    bpm = float(60 / periods_s[abs(periods_s / usual_s - 1) < 0.1].mean())
    if not grid.has_bars:
        return Timing(bpm, beats_s=grid.beats_s[is_in], curve=curve)
    signatures = signatures or [signature(*each) for each in zip(grid.metres, grid.subdivisions, strict=True)]
    names = [str(metre) for metre in compress(signatures, is_in)]
    metres = tuple(
        next(run) for _, run in groupby(zip(grid.beats_s[is_in].tolist(), names, strict=True), lambda each: each[1])
    )
    downbeats_s = grid.beats_s[is_in & (grid.positions == 1)]
    return Timing(bpm, Counter(names).most_common(1)[0][0], grid.beats_s[is_in], downbeats_s, curve, metres)
