"""The exact tempo and the next beat, from the onsets that fell on the last beats. The filter's own are coarse."""

from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats

LOOK_BACK_S = 8.0
FIRST_TOLERANCE_S, TOLERANCE_S, MOST_MISSES = 0.06, 0.04, 3
FEWEST_STRUCK = 3
LOOSEST_S, FINEST_S = 0.018, 0.001
# In standard errors. A smaller bend or slip is taken for the player's unevenness.
CLEAR = 4.0
# A dropout, a stumble, or a misplaced first onset moves all later beats alike. That is no change of tempo.
SMALLEST_SLIP_S, SLIP_SCATTER_SHARE = 0.01, 0.7
AGREEMENT = 0.03
STRICT_WITHIN_S, STRICT_SHARE = 0.012, 0.6
BARE_SHARE = 0.8


class Forecast(NamedTuple):
    next_beat_s: float
    period_s: float


def _struck_beats(onsets_s: Sequence[float], rough: Forecast) -> Floats:
    """Rows of a beat's number, counting back from 0 for the next, and its onset. Onsets come in order."""
    found: list[tuple[int, float]] = []
    expected_s, misses = rough.next_beat_s, 0
    for number in range(-1, -int(LOOK_BACK_S / rough.period_s) - 1, -1):
        expected_s -= rough.period_s
        later = bisect(onsets_s, expected_s, hi=len(onsets_s) - 1)
        before_s, after_s = onsets_s[max(0, later - 1)], onsets_s[later]
        nearest_s = before_s if expected_s - before_s <= after_s - expected_s else after_s
        if abs(nearest_s - expected_s) < (TOLERANCE_S if found else FIRST_TOLERANCE_S):
            found.append((number, nearest_s))
            expected_s, misses = nearest_s, 0
        elif (misses := misses + 1) > MOST_MISSES:
            break
    return np.array(found).reshape(-1, 2)


class Fit(NamedTuple):
    terms: Floats
    scatter_s: float
    clearness: float
    """Of the last term, in standard errors."""


def _fit(beats: Floats, *extra: Floats) -> Fit:
    """The onsets as the sum of a constant, their numbers and any extra columns, each times its term."""
    columns = np.column_stack([np.ones(len(beats)), beats[:, 0], *extra])
    inverse = np.linalg.inv(columns.T @ columns)
    terms = inverse @ columns.T @ beats[:, 1]
    scatter_s = float(np.sqrt(((columns @ terms - beats[:, 1]) ** 2).sum() / (len(beats) - len(terms))))
    return Fit(terms, scatter_s, abs(terms[-1]) / (max(FINEST_S, scatter_s) * inverse[-1, -1] ** 0.5))


def _forecast(beats: Floats) -> tuple[Forecast, float]:
    """A line, unless the beats clearly bend or have slipped; and how far the onsets scatter about it."""
    numbers, line = beats[:, 0], _fit(beats)
    forecast, scatter_s = Forecast(*line.terms.tolist()), line.scatter_s
    if len(beats) < FEWEST_STRUCK + 2:
        return forecast, scatter_s
    bent = _fit(beats, numbers**2)
    if len(beats) >= 2 * FEWEST_STRUCK and bent.clearness > CLEAR:
        forecast, scatter_s = Forecast(float(bent.terms[0]), float(bent.terms[1] - 2 * bent.terms[2])), bent.scatter_s
    # A slip of the newest beat alone may as well be the start of a bend.
    if jump := abs(np.diff(beats[:, 1] - line.terms[1] * numbers)).argmax():
        slipped = _fit(beats, (numbers < numbers[jump]).astype(float))
        is_clear = slipped.clearness > CLEAR and abs(slipped.terms[2]) > SMALLEST_SLIP_S
        if is_clear and slipped.scatter_s < SLIP_SCATTER_SHARE * bent.scatter_s:
            return Forecast(*slipped.terms[:2].tolist()), slipped.scatter_s
    return forecast, scatter_s


class Strokes(NamedTuple):
    are_strict: bool
    """Most of the last beats were struck, and lie on a straight line."""
    are_bare: bool
    """They are strict, and hardly anything was struck between them."""


def strokes_on(onsets_s: Sequence[float], rough: Forecast) -> Strokes:
    beats, heard_s = _struck_beats(onsets_s, rough), min(LOOK_BACK_S, rough.next_beat_s - onsets_s[0])
    is_enough = len(beats) > max(FEWEST_STRUCK, STRICT_SHARE * heard_s / rough.period_s)
    are_strict = is_enough and _fit(beats).scatter_s < STRICT_WITHIN_S
    return Strokes(are_strict, are_strict and len(beats) > BARE_SHARE * sum(each >= beats[-1, 1] for each in onsets_s))


def refined(onsets_s: Sequence[float], rough: Forecast) -> Forecast | None:
    """None if the beats give no forecast near the rough one."""
    beats = _struck_beats(onsets_s, rough) if onsets_s else np.zeros((0, 2))
    while len(beats) >= FEWEST_STRUCK:
        forecast, scatter_s = _forecast(beats)
        if scatter_s < LOOSEST_S and abs(forecast.period_s / rough.period_s - 1) < AGREEMENT:
            return forecast
        beats = beats[: len(beats) * 2 // 3]
    return None
