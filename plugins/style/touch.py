"""The plain measures of a performance: how loud, how joined and how pedalled it is."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.chords import TOGETHER_S
from ...engine.music.notes import Notes
from ...engine.music.performance import Performance

LONGEST_WAIT_S = 2.0
LEGATO_RANGE = (0.1, 2.0)
LINE_SEMITONES, LINE_SEARCH_NOTES = 7, 24


class Touch(NamedTuple):
    velocity_mean: float
    velocity_spread: float
    legato: float
    lag_s_per_velocity: float
    """How much later a chord's note comes for each step that it is softer than the loudest."""
    pedal_share: float
    pedal_length_s: float


def line_waits_s(notes: Notes, semitones: int = LINE_SEMITONES) -> Floats:
    """The time to the next note of each note's line: the first within reach that is not of its chord, or NaN."""
    starts_s, keys = notes.start_s, notes.key
    later = np.minimum(np.arange(len(notes)) + np.arange(1, LINE_SEARCH_NOTES + 1)[:, None], len(notes) - 1)
    waits_s = starts_s.take(later) - starts_s
    follows = (waits_s > TOGETHER_S) & (abs(keys.take(later) - keys) <= semitones)
    wait_s = np.where(follows, waits_s, np.inf).min(axis=0, initial=np.inf)
    return np.where(wait_s < LONGEST_WAIT_S, wait_s, np.nan)


def legatos(notes: Notes) -> Floats:
    """Each note's duration over the wait for the next of its line: 1 joins them. NaN where there is none."""
    return np.clip(notes.duration_s / line_waits_s(notes), *LEGATO_RANGE)


def mean_of_known(values: Floats, otherwise: float) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else otherwise


def touch_of(performance: Performance) -> Touch:
    notes, pedals_s = performance
    first_s, last_s = notes.start_s[0], notes.start_s[-1] + TOGETHER_S
    lengths_s = np.diff(np.clip(pedals_s, first_s, last_s))
    return Touch(
        float(notes.velocity.mean()),
        float(notes.velocity.std()),
        mean_of_known(legatos(notes), 1.0),
        _chord_lag_s_per_velocity(notes),
        float(lengths_s.sum() / (last_s - first_s)),
        mean_of_known(lengths_s[lengths_s > 0.1], 1.0),
    )


def _chord_lag_s_per_velocity(notes: Notes) -> float:
    waits_s, softer_by = np.diff(notes.start_s), -np.diff(notes.velocity)
    waits_s, softer_by = waits_s[waits_s < TOGETHER_S], softer_by[waits_s < TOGETHER_S]
    return max(0.0, float(waits_s @ softer_by) / max(1.0, float(softer_by @ softer_by)))
