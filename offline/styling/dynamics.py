"""Shares the reference's range of velocity between the piece's own dynamics and the style's."""

import numpy as np

from ...engine.arrays import Floats
from ...plugins.style.touch import Touch

PLAYER_SHARE_OF_SPREAD, STEEPEST_SLOPE = 0.75, 1.2
# Accents that hardly vary are no phrasing, and are not blown up into one.
LEAST_ACCENT_VARIANCE = 0.06**2


def styled_velocities(own: Floats, accents: Floats, touch: Touch) -> Floats:
    """The piece's departures fill up to three quarters of the spread, and the style's accents exactly the rest."""
    own, accents, spread = own - own.mean(), accents - accents.mean(), touch.velocity_spread
    slope = min(STEEPEST_SLOPE, PLAYER_SHARE_OF_SPREAD * spread / max(own.std(), 1e-3))
    variance, shared = max(accents.var(), LEAST_ACCENT_VARIANCE), slope * np.mean(own * accents)
    room = spread**2 - slope**2 * own.var()
    return touch.velocity_mean + slope * own + ((shared**2 + variance * room) ** 0.5 - shared) / variance * accents
