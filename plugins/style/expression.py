"""What the networks predict about each note, and the same read off a performance."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.chords import TOGETHER_S
from ...engine.music.performance import Performance
from .touch import legatos, mean_of_known

ACCENT, JOINING, PEDALLED, CLEARED = range(4)
"""Velocity in spreads from the mean; log legato from its mean; whether the pedal holds the note; and whether the
dampers fell as it began."""
TRAITS = CLEARED + 1
FLAT_VELOCITY_SPREAD = 1.0
PEDAL_FOLLOWS_WITHIN_S = 0.35


def expression_of(performance: Performance) -> Floats:
    """Notes by TRAITS, each around 0, and NaN where it is not known."""
    notes, pedals_s = performance
    starts_s, velocities = notes.start_s, notes.velocity
    following_s = np.append(starts_s, np.inf)[np.searchsorted(starts_s, starts_s + 2 * TOGETHER_S)]
    settled_s = np.minimum(starts_s + PEDAL_FOLLOWS_WITHIN_S, following_s - TOGETHER_S)
    before, after = (np.searchsorted(pedals_s.ravel(), times_s) for times_s in (starts_s - TOGETHER_S, settled_s))
    accents = velocities / max(velocities.std(), FLAT_VELOCITY_SPREAD)
    traits = [accents, np.log(legatos(notes)), after % 2, np.where(after % 2, before != after, np.nan)]
    return np.column_stack([trait - mean_of_known(trait, 0) for trait in traits]).astype(np.float32)
