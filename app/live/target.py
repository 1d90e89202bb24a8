"""The tempo that a band means to play, and how that helps the tracker to count as the band does."""

import math
from dataclasses import replace

from ...engine.errors import AgogicError
from ...plugins.tempo.tracker import LOW_BPM
from ..analysis.track import BpmRange

TARGET = replace(LOW_BPM, name="target_bpm", description="The tempo that rushing and dragging are measured from")
# A leap like this is meant: it is a new tempo, and no rushing.
NEW_TEMPO_SHARE = 0.08
COUNTED_WITHIN_RATIO = 1.4


def checked_target(bpm: float | None, bpm_range: BpmRange | None = None) -> float | None:
    """The range must have been checked."""
    if bpm is None:
        return None
    bpm = TARGET.check(bpm)
    low_bpm, high_bpm = (TARGET.low, TARGET.high) if bpm_range is None else map(float, bpm_range)
    if not low_bpm <= bpm <= high_bpm:
        raise AgogicError(f"The target of {bpm:g} BPM lies outside the range {low_bpm:g} to {high_bpm:g}. Widen it.")
    return bpm


def range_around(target_bpm: float) -> BpmRange:
    """It holds neither half nor double the target."""
    return target_bpm / COUNTED_WITHIN_RATIO, target_bpm * COUNTED_WITHIN_RATIO


def counted_like(bpm: float, other_bpm: float) -> float:
    """`bpm`, halved or doubled until it is nearest to the other."""
    return bpm * 2.0 ** round(math.log2(other_bpm / bpm))


def is_same_tempo(bpm: float, other_bpm: float) -> bool:
    """But for rushing or dragging, and for counting half or twice as fast."""
    return abs(counted_like(bpm, other_bpm) / other_bpm - 1) <= NEW_TEMPO_SHARE
