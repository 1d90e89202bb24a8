"""The places that are counted in a whole piece, and what a network's chances say of them."""

from typing import NamedTuple

import numpy as np

from ...bindings.counting import place_shares
from ...engine.arrays import Floats, Integers
from ...engine.music.metres import METRES, PLACES, POSITIONS, Metre

DOWNBEAT_SHARE = 0.5


class Bars(NamedTuple):
    """The places that are counted."""

    positions: Integers
    metres: Integers
    from_network: Floats
    """From the chances of the network's places to theirs."""


def bars_of(metre: Metre | None) -> Bars:
    """Those that the network knows, or else those of one metre, which it need not know."""
    if metre is None:
        return Bars(POSITIONS, METRES, np.eye(len(PLACES)))
    return Bars(np.arange(1, metre.beats + 1), np.full(metre.beats, metre.beats), place_shares(metre.beats))


def with_downbeat(bars: Bars, chances: Floats, downbeat: Floats | float) -> Floats:
    """The network's downbeats hold also in a bar whose places it does not know."""
    if bars.metres[0] in METRES:
        return chances
    by_downbeat = np.where(bars.positions == 1, downbeat, (1 - downbeat) / np.maximum(1, bars.metres - 1))
    return (1 - DOWNBEAT_SHARE) * chances + DOWNBEAT_SHARE * by_downbeat
