"""The length of each note of a whole piece, so that it is as joined or as detached as the reference."""

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.notes import Notes
from ...plugins.style.touch import LEGATO_RANGE, line_waits_s
from .groups import least_in, mean_in

# Of how far the input's own legato departs from its mean, this much stays.
OWN_SHARE = 0.75
# However quick the note, a finger stays about so long, and it leaves early to strike again.
QUICKEST_FINGER_S, FINGER_RETURNS_IN_S, REPEAT_SHORTENING, REPEAT_WITHIN_LENGTHS = 0.13, 0.04, 0.45, 1.1
SHORTEST_NOTE_S, LONGEST_OVERLAP_S, LONGEST_GROWTH_S = 0.025, 0.5, 1.0
# Fingers may hold a broken chord, but not two notes of a scale.
STEP_SEMITONES, LONGEST_CLASH_S = 2, 0.08
# Articulation is done at a note's end, so it changes less of a long one.
LONG_NOTE_S, LONG_NOTE_POWER = 0.25, -0.5
KEY_RETURNS_IN_S, DAMPER_NEEDS_S, CATCH_S = 0.01, 0.06, 0.02
RUN_NOTE_S, DEEP_BASS_BELOW_KEY = 0.5, 48
WIDEST_LOG_STRETCH, HALVINGS = 3.0, 16


def until_next_strike_s(starts_s: Floats, key_ids: Integers) -> Floats:
    """The time from each note to the next on its key. Notes that begin together are one strike."""
    order = np.lexsort((starts_s, key_ids))
    times_s, keys = starts_s[order], key_ids[order]
    firsts = np.flatnonzero((np.diff(times_s) > 0) | (np.diff(keys) != 0)) + 1
    following = np.append(firsts, len(order))[np.searchsorted(firsts, np.arange(len(order)), side="right")]
    waits_s = np.where(np.append(keys, -1)[following] == keys, np.append(times_s, 0)[following] - times_s, np.inf)
    return waits_s[np.argsort(order)]


def without_overlaps(notes: Notes, key_ids: Integers) -> Floats:
    """Durations that leave each key a moment to come up before it is struck again."""
    waits_s = until_next_strike_s(notes.start_s, key_ids)
    return np.minimum(notes.duration_s, np.maximum(waits_s - KEY_RETURNS_IN_S, waits_s / 2))


def pedal_limits_s(notes: Notes, own_s: Floats, added_s: Floats) -> Floats:
    """The shortest and longest durations. It does not matter which notes of a run an added pedal catches."""
    own, added = (_catching_limits_s(notes, pedals_s) for pedals_s in (own_s, added_s))
    must_be_caught = (notes.duration_s > RUN_NOTE_S) | (notes.key < DEEP_BASS_BELOW_KEY)
    return np.array([np.maximum(own[0], np.where(must_be_caught, added[0], 0)), np.minimum(own[1], added[1])])


def _catching_limits_s(notes: Notes, pedals_s: Floats) -> tuple[Floats, Floats]:
    """The shortest and longest durations with which the pedal still catches the same notes."""
    starts_s, durations_s = notes.start_s, notes.duration_s
    falls_s = np.concatenate([[-np.inf], pedals_s[:, 0], [np.inf]])
    following = np.searchsorted(falls_s, starts_s + durations_s)
    shortest_s = np.minimum(durations_s, falls_s[following - 1] + CATCH_S - starts_s)
    return shortest_s, np.maximum(durations_s, falls_s[following] - DAMPER_NEEDS_S - starts_s)


def _chords(notes: Notes) -> Integers:
    """Notes that were struck and let go together get one number."""
    return np.unique(np.round(notes.start_s, 3) + 1j * np.round(notes.duration_s, 3), return_inverse=True)[1]


def wished_lengths_s(written_s: Floats, own_s: Floats | None, holds: Floats) -> Floats:
    """Before the style's legato. `own_s` are a player's, if the piece was played."""
    if own_s is None:
        return np.hypot(written_s * np.exp(holds), QUICKEST_FINGER_S)
    return own_s**OWN_SHARE * written_s ** (1 - OWN_SHARE) * np.exp(holds / 2)


def articulated(
    notes: Notes, key_ids: Integers, wished_s: Floats, marked: Floats, limits_s: Floats, legato: float
) -> Floats:
    """Durations with the mean legato that is asked for. What is `marked` comes on top of that, as a logarithm."""
    durations_s, waits_s, chords = notes.duration_s, line_waits_s(notes), _chords(notes)
    shortest_s, longest_s = limits_s
    shortest_s = np.maximum(shortest_s, np.minimum(durations_s, SHORTEST_NOTE_S))
    reach_s = np.fmin(durations_s + LONGEST_GROWTH_S, waits_s + np.clip(waits_s, QUICKEST_FINGER_S, LONGEST_OVERLAP_S))
    reach_s = np.fmin(reach_s, line_waits_s(notes, STEP_SEMITONES) + LONGEST_CLASH_S)
    longest_s = np.minimum(longest_s, np.maximum(durations_s, least_in(chords, reach_s)))
    repeats_s = until_next_strike_s(notes.start_s, key_ids)
    longest_s = np.minimum(longest_s, np.maximum(repeats_s - FINGER_RETURNS_IN_S, repeats_s / 2))
    wished_s = wished_s * np.exp(-REPEAT_SHORTENING * (repeats_s < REPEAT_WITHIN_LENGTHS * durations_s))
    shape, sways = np.log(wished_s / durations_s), np.maximum(1, durations_s / LONG_NOTE_S) ** LONG_NOTE_POWER
    shape = shape.mean() + sways * (shape - shape.mean())

    def stretched_s(logarithms: Floats) -> Floats:
        return np.minimum(np.maximum(durations_s * np.exp(logarithms), shortest_s), longest_s)

    # The limits make the mean legato a crooked function of the stretch, but it still rises.
    shape, shift, step = mean_in(chords, shape), 0.0, WIDEST_LOG_STRETCH / 2
    for _ in range(HALVINGS if np.isfinite(waits_s).any() else 0):
        reached = np.nanmean(np.clip(stretched_s(shape + shift) / waits_s, *LEGATO_RANGE))
        shift, step = shift + (step if reached < legato else -step), step / 2
    return stretched_s(shape + shift + sways * marked)
