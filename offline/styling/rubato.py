"""Timing for a piece that has none: freely, or lingering and pressing on without straying far from its grid."""

from collections.abc import Iterable

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.smoothing import local_mean
from .interpretation import Interpretation, excerpts
from .manner import Expression
from .piece import is_mechanical
from .traits import STRETCH, over_a_pulse, traits_of

# How far a pianist's pulse usually strays from that of the phrase around it, as a logarithm.
USUAL_UNSTEADINESS, PHRASE_PULSES = 0.083, 17
# Much of a reference's freedom is its composer's, so another piece gets only this power of it.
FREEDOM_POWER, MOST_FREEDOM = 0.7, 1.7
# A regression to the mean is timid. This gives the decoder's stretches a pianist's depth.
DEPTH = 0.34
# Pianists are strict in dry, sparse music, and free in music that wants the pedal and has many notes. Fitted on ASAP.
USUAL_PEDAL_SHARE, PEDAL_WEIGHT, USUAL_WAIT_S, WAIT_POWER, ROOM_RANGE = 0.57, 2.5, 0.17, -0.4, (0.55, 1.5)
LOG_STRETCH_RANGE, LONGEST_STRETCHED_S = (-0.4, 0.9), 2.0
# Where so much of a piece is found in the reference, it takes the reference's own tempo, up to a point.
FAMILIAR_SHARES, WIDEST_LOG_TEMPO = (0.1, 0.3), 0.2
CATCH_UP_S, LARGEST_LOG_STRETCH_ON_A_GRID = 4.0, 0.5


def freedom_of(interpretations: Iterable[Interpretation]) -> float:
    """1 is usual, and is assumed where no beat was found."""
    strays = []
    for each in (excerpt for whole in interpretations for excerpt in excerpts(whole)):
        curve = over_a_pulse(traits_of(each).chords[:, STRETCH], each.plain.notes.start_s[each.plain.chord_starts])
        if is_mechanical(np.sort(each.played.start_s)):
            strays.append(np.zeros(len(curve) + 1))
        elif not each.plain.is_played and len(curve):
            strays.append(abs(curve - local_mean(curve, PHRASE_PULSES)))
    unsteadiness = np.concatenate(strays).mean() if strays else USUAL_UNSTEADINESS
    return min(MOST_FREEDOM, float(unsteadiness / USUAL_UNSTEADINESS) ** FREEDOM_POWER)


def _weighted_median(values: Floats, weights: Floats) -> float:
    order = np.argsort(values)
    return float(values[order][np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)])


def _room_for_rubato(pedal_shares: Floats, waits_s: Floats) -> float:
    """About a half for a fugue, and more than 1 for a nocturne."""
    wait_s = np.exp(np.log(waits_s).mean())
    room = np.exp(PEDAL_WEIGHT * (pedal_shares.mean() - USUAL_PEDAL_SHARE)) * (wait_s / USUAL_WAIT_S) ** WAIT_POWER
    return float(np.clip(room, *ROOM_RANGE))


def stretches_of(expression: Expression, times_s: Floats, freedom: float) -> tuple[Floats, float]:
    """As logarithms: for the time from each chord to the next, around the usual tempo; and for the tempo itself."""
    if len(times_s) < 2:
        return np.zeros(0), 0.0
    waits_s, shares = np.minimum(np.diff(times_s), LONGEST_STRETCHED_S), expression.recalled_shares[:-1]
    depth = DEPTH * freedom * _room_for_rubato(expression.pedal_shares, waits_s)
    guessed, recalled = depth * expression.chords[:-1, STRETCH], expression.recalled_stretches[:-1]
    guessed = guessed - _weighted_median(guessed, waits_s)
    tempo = _weighted_median(recalled - guessed / 2, waits_s * shares)
    stretches = guessed + shares * (recalled - tempo - guessed)
    familiarity = np.interp(np.average(shares, weights=waits_s), FAMILIAR_SHARES, (0, 1))
    return np.clip(stretches, *LOG_STRETCH_RANGE), familiarity * np.clip(tempo, -WIDEST_LOG_TEMPO, WIDEST_LOG_TEMPO)


def free_delays_s(times_s: Floats, stretches: Floats, tempo: float) -> Floats:
    """Of each chord, from the first. A long silence is the composer's, and only its beginning is stretched."""
    waits_s = np.diff(times_s)
    lengths_s = np.exp(tempo) * (waits_s + np.expm1(stretches) * np.minimum(waits_s, LONGEST_STRETCHED_S))
    return np.append(0, np.cumsum(lengths_s - waits_s))


def _fading(values: Floats, intervals_s: Floats, memory_s: float) -> Floats:
    """Each value with what is left of the earlier ones. `intervals_s` lead up to each."""
    sums, total = [], 0.0
    for value, kept in zip(values.tolist(), np.exp(-intervals_s / memory_s).tolist(), strict=True):
        sums.append(total := value + kept * total)
    return np.array(sums)


def bounded_delays_s(times_s: Floats, stretches: Floats, longest_s: float) -> Floats:
    """Of each chord, from 0 to `longest_s`. The chords keep their order."""
    limit = LARGEST_LOG_STRETCH_ON_A_GRID
    taken_s = free_delays_s(times_s, np.clip(stretches, -limit, limit), 0)
    # Time that was taken is given back over the bars around it.
    spans_s = np.concatenate([[0], np.diff(times_s), [0]])
    weights_s = np.clip(spans_s[1:] + spans_s[:-1], 1e-3, 2)

    def around(values: Floats) -> Floats:
        later = _fading(values[::-1], spans_s[:0:-1], CATCH_UP_S)[::-1]
        return _fading(values, spans_s[:-1], CATCH_UP_S) + later - values

    delays_s = longest_s / 2 * np.tanh((taken_s - around(weights_s * taken_s) / around(weights_s)) / (longest_s / 2))
    # Holding the next chord back, where catching up would crowd it.
    delays_s = np.maximum.accumulate(delays_s + limit * times_s) - limit * times_s
    return np.clip(delays_s - delays_s.min(), 0, longest_s)
