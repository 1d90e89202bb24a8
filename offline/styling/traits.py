"""What the whole-piece networks predict of each chord and each note, read off a performance."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.chords import chord_sizes
from ...plugins.style.expression import FLAT_VELOCITY_SPREAD
from ...plugins.style.touch import mean_of_known
from .interpretation import Interpretation

ACCENT, HOLD, LAG = range(NOTE_TRAITS := 3)
"""Velocity, in spreads from the mean; the logarithm of held over written time, from its mean; and how much later than
its chord the note comes, in LAG_UNIT_S."""
STRETCH, PEDALLED, CLEARED, PEDALLED_AT_ONCE = range(CHORD_TRAITS := 4)
"""The logarithm of played over written time until the next chord; how much of that time the pedal is down, once a
change has had its moment; whether a pedal that was down is changed for this chord; and how much of that first moment it
is down. Each is from its mean."""
HOLD_RANGE, LAG_UNIT_S, WIDEST_LAG_S, STRETCH_RANGE = (0.1, 3.0), 0.02, 0.06, (0.4, 3.0)
CHANGE_BEFORE_S, CHANGE_AFTER_S, PULSE_S = 0.06, 0.15, 0.6


class Traits(NamedTuple):
    """NaN where one is not known."""

    notes: Floats
    chords: Floats

    def plus(self, other: "Traits", weight: float = 1) -> "Traits":
        return Traits(self.notes + weight * other.notes, self.chords + weight * other.chords)

    def times(self, readouts: "Traits") -> "Traits":
        return Traits(self.notes @ readouts.notes, self.chords @ readouts.chords)


def traits_of(interpretation: Interpretation) -> Traits:
    plain, played, pedals_s = interpretation
    starts, played_s = plain.chord_starts, interpretation.played_chords_s
    written_s, steady_s = plain.notes.start_s[starts], np.maximum.accumulate(played_s)
    ends_s = plain.notes.end_s + np.interp(plain.notes.end_s, written_s, steady_s - written_s)
    chords_s = steady_s.repeat(chord_sizes(starts, len(played)))
    holds = np.log(np.clip(played.duration_s / np.maximum(ends_s - chords_s, 0.02), *HOLD_RANGE))
    accents = _centred(played.velocity)
    accents /= max(FLAT_VELOCITY_SPREAD, mean_of_known(accents**2, 0) ** 0.5)
    lags = np.clip(played.start_s - chords_s, -WIDEST_LAG_S, WIDEST_LAG_S) / LAG_UNIT_S
    stretches = np.append(np.log(np.clip(np.diff(played_s) / np.diff(written_s), *STRETCH_RANGE)), np.nan)
    if plain.is_played:
        lags[:], stretches[:] = np.nan, np.nan
    pedalling = np.full((3, len(starts)), np.nan) if pedals_s is None else _pedalling(steady_s, pedals_s)
    chords = np.column_stack([_centred(each) for each in (stretches, *pedalling)])
    return Traits(np.column_stack([accents, _centred(holds), lags]).astype(np.float32), chords.astype(np.float32))


def _centred(values: Floats) -> Floats:
    return values - mean_of_known(values, 0)


def _first_moments_s(waits_s: Floats) -> Floats:
    """Of the time from each chord to the next, the part that a change of pedal would take."""
    return np.minimum(CHANGE_AFTER_S, 0.7 * waits_s)


def _pedalling(chords_s: Floats, pedals_s: Floats) -> Floats:
    moves_s = np.append(-1, pedals_s)
    down_until_s = np.append(0, np.cumsum(np.diff(moves_s) * (np.arange(pedals_s.size) % 2)))
    edges_s = np.append(chords_s, chords_s[-1] + PULSE_S)
    waits_s = np.maximum(np.diff(edges_s), 1e-3)
    splits_s = chords_s + _first_moments_s(waits_s)
    early, late = (
        np.diff(np.interp(span_s, moves_s, down_until_s), axis=0)[0] / (span_s[1] - span_s[0])
        for span_s in ((chords_s, splits_s), (splits_s, chords_s + waits_s))
    )
    before_s = chords_s - np.minimum(CHANGE_BEFORE_S, np.append(np.inf, waits_s[:-1]) / 2)
    after_s = chords_s + np.minimum(CHANGE_AFTER_S, waits_s - np.minimum(CHANGE_BEFORE_S, waits_s / 2))
    before, after = (np.searchsorted(pedals_s.ravel(), times_s) for times_s in (before_s, after_s))
    return np.array([late, np.where(before % 2, before != after, np.nan), early])


def over_a_pulse(stretches: Floats, chords_s: Floats) -> Floats:
    """The tempo curve as a listener taps it: the stretch of each PULSE_S of the music, as a logarithm."""
    taken_s = np.append(0, np.cumsum(np.exp(np.nan_to_num(stretches[:-1])) * np.diff(chords_s)))
    pulses_s = np.arange(chords_s[0], chords_s[-1], PULSE_S)
    return np.log(np.diff(np.interp(pulses_s, chords_s, taken_s)) / PULSE_S)


def depth_of(stretches: Floats, chords_s: Floats) -> float:
    """The deviation of that curve."""
    curve = over_a_pulse(stretches, chords_s)
    return float(curve.std()) if len(curve) else 0.0
