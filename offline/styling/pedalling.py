"""Pedals a piece in the manner of a reference."""

from bisect import bisect, insort

import numpy as np

from ...engine.arrays import Flags, Floats, Integers
from ...engine.dsp.viterbi import viterbi
from ...engine.music.pedal import NO_PEDALS_S
from .groups import mean_in
from .harmony import Harmony, harmony_of
from .interpretation import Plain
from .traits import CLEARED, PEDALLED, PEDALLED_AT_ONCE

# The foot follows the hand: it rises as the new chord sounds, and falls once the dampers have done their work.
RISE_AFTER_S, FALL_AFTER_S, SHORTEST_PEDAL_S = 0.005, (0.07, 0.19), 0.1
CLOSEST_CHANGES_S, LONGEST_PEDAL_S, RING_INTO_REST_S = 0.3, 6.0, 0.05
RAREST_PEDAL_SHARE, MOST_PITCH_CLASSES = 0.03, 6
# Beside the decoder's wish: the pedal supports notes that are held under others, and fills out long chords.
HELD_WEIGHT, LONG_CHORD_WEIGHT = 0.14, 0.3
# The chords over one bass share their need, so that the pedal catches the bass itself.
CARRIED_SHARE = 0.8
MUSIC_WEIGHT, LEEWAY_POWER = 1.3, 0.2
# The pedal falls and rises with the harmony. Where the wish for a change is below NEW_HARMONY, a move costs more.
MOVE_COST_S, NEW_HARMONY, FALL_COST_S, RISE_COST_S = 0.001, 0.6, 0.1, 0.02
# A pedal is changed wherever the wish for it is this strong, and otherwise at least so often beside the reference.
SURE_CHANGE, LONG_CHORD_CHANGE_WEIGHT, SAME_HARMONY_WEIGHT, CHANGE_RATE_SHARE = 1.0, 2.0, -2.0, 0.5


def share_for(reference_share: float, more_than_usual: float) -> float:
    """The same pianist pedals a nocturne more than a fugue. A foot that is always up or down stays so."""
    leeway = max(0, 4 * reference_share * (1 - reference_share)) ** LEEWAY_POWER
    return float(np.clip(reference_share + MUSIC_WEIGHT * leeway * more_than_usual, 0, 1))


def pedalled(plain: Plain, traits: Floats, is_dry: Flags, share: float, length_s: float) -> Floats:
    """Rows of when the pedal falls and rises. It is down for about that share of the time.

    `plain` has the written lengths at the styled times, and `traits` and `is_dry` a row for each of its chords.
    """
    if share < RAREST_PEDAL_SHARE:
        return NO_PEDALS_S
    notes, starts = plain.notes, plain.chord_starts
    times_s, ends_s = notes.start_s[starts], np.maximum.reduceat(notes.end_s, starts)
    next_s = np.append(times_s[1:], np.inf)
    until_s = np.minimum(next_s + RISE_AFTER_S, np.maximum.accumulate(ends_s) + RING_INTO_REST_S)
    spans_s, is_joined = until_s - times_s, np.append(False, until_s[:-1] > times_s[1:])
    held = starts - np.searchsorted(np.sort(notes.end_s), times_s + 0.01)
    needs = traits[:, PEDALLED] + HELD_WEIGHT * np.log1p(np.maximum(0, held))
    needs += LONG_CHORD_WEIGHT * np.minimum(spans_s, 1)
    harmony = harmony_of(plain)
    needs += CARRIED_SHARE * (mean_in(harmony.carriers, needs, spans_s) - needs)
    wishes = traits[:, CLEARED] + traits[:, PEDALLED] - traits[:, PEDALLED_AT_ONCE] + harmony.clashes
    wishes += LONG_CHORD_CHANGE_WEIGHT * np.minimum(spans_s, 1) + SAME_HARMONY_WEIGHT * harmony.stays

    # Each change takes its moment out of the time under the pedal.
    wanted_s = share * spans_s.sum()
    held_s = wanted_s * (1 + CHANGE_RATE_SHARE * FALL_AFTER_S[1] / length_s)
    is_held = _neediest(needs, is_joined * np.maximum(0, NEW_HARMONY - wishes), spans_s, held_s) & ~is_dry
    continues = is_held & is_joined & np.roll(is_held, 1)

    count = round(CHANGE_RATE_SHARE * wanted_s / length_s)
    openings = np.flatnonzero(is_held & ~continues)
    firsts = _changes(times_s, openings, np.where(continues, wishes, -np.inf), harmony, count)
    firsts = np.union1d(firsts, _blurs(times_s, harmony.classes, continues, firsts))
    stops = np.union1d(firsts, np.flatnonzero(~np.append(is_held, False)))
    falls_s = times_s[firsts] + np.clip(0.6 * (ends_s - times_s)[firsts], *FALL_AFTER_S)
    pedals_s = np.column_stack([falls_s, until_s[stops[np.searchsorted(stops, firsts, side="right")] - 1]])
    # No foot dabs at each note of a quick detached passage.
    has_room = np.diff(times_s[firsts], append=np.inf) >= CLOSEST_CHANGES_S
    return pedals_s[has_room & (pedals_s[:, 1] - pedals_s[:, 0] > SHORTEST_PEDAL_S)]


def _neediest(needs: Floats, reluctances: Floats, spans_s: Floats, wanted_s: float) -> Flags:
    """The chords that need the pedal most and last so long together, without fluttering."""
    order = np.argsort(-needs, kind="stable")
    enough = needs[order[np.searchsorted(np.cumsum(spans_s[order])[:-1], wanted_s)]] - 1e-6
    costs = MOVE_COST_S + reluctances[1:, None, None] * np.array([[0, FALL_COST_S], [RISE_COST_S, 0]])
    return viterbi(np.outer((needs - enough) * spans_s, [0, 1]), costs * (np.eye(2) - 1)) == 1


def _changes(times_s: Floats, openings: Integers, wishes: Floats, harmony: Harmony, count: int) -> Integers:
    """The chords that begin a pedal: the openings, each clash, and the likeliest others up to the count."""
    chosen = openings.tolist()
    for chord in np.argsort(-wishes, kind="stable")[: np.isfinite(wishes).sum()].tolist():
        place = bisect(chosen, chord)
        before_s = times_s[chord] - times_s[chosen[place - 1]]
        after_s = (times_s[chosen[place]] if place < len(chosen) else times_s[-1] + CLOSEST_CHANGES_S) - times_s[chord]
        is_wanted = (len(chosen) < count or wishes[chord] > SURE_CHANGE) and not harmony.stays[chord]
        is_needed = harmony.clashes[chord] or before_s + after_s > LONGEST_PEDAL_S
        if (is_wanted or is_needed) and min(before_s, after_s) >= CLOSEST_CHANGES_S:
            insort(chosen, chord)
    return np.array(chosen, int)


def _blurs(times_s: Floats, classes: Integers, continues: Flags, firsts: Integers) -> Integers:
    """The chords at which a pedal would come to hold more pitch classes than any harmony has, as in a run."""
    is_fresh, found, held, began_s = ~continues, [], 0, 0.0
    is_fresh[firsts] = True
    for chord, (time_s, struck) in enumerate(zip(times_s.tolist(), classes.tolist(), strict=True)):
        held |= struck
        is_blurred = held.bit_count() > MOST_PITCH_CLASSES and time_s - began_s >= CLOSEST_CHANGES_S
        if is_fresh[chord] or is_blurred:
            found += [chord] * (not is_fresh[chord])
            held, began_s = struck, time_s
    return np.array(found, int)
