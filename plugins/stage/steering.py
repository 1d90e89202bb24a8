"""How a timeline that runs by itself is kept on the band's beat and bar, with as few jumps as may be.

The timeline counts what the tempo counts. That is called a quarter here, and is two beats in a metre such as 7/8.
"""

from typing import NamedTuple

from .output import Cue

# Peers show the tempo, so it is bent only a little. What that cannot make up for takes a jump.
MOST_BEND_BPM, BEND_QUARTERS = 0.25, 2
JUMP_FROM_S = 0.02
# The tracker may waver about the downbeat, and a peer would skip in its loop each time.
NEW_BAR_AFTER_BEATS = 4


class Correction(NamedTuple):
    bpm: float
    jump_quarters: float


class Steering:
    """For one stretch of beats. The first of them sets the phase and the bar outright."""

    def __init__(self) -> None:
        self._has_begun = False
        self._bar_error, self._bar_error_beats = 0, 0

    def correct(self, cue: Cue, timeline_quarters: float, at_s: float) -> Correction:
        """`timeline_quarters` is where the timeline is `at_s`. Its bars begin at multiples of the bar's length."""
        beat_quarters, bar = cue.bpm / cue.beat_bpm, cue.beats_per_bar
        band_beats = cue.position - 1 + (at_s - cue.due_s) / cue.period_s
        behind_beats = (band_beats - timeline_quarters / beat_quarters + bar / 2) % bar - bar / 2
        whole_beats = round(behind_beats)
        part_beats = behind_beats - whole_beats
        is_same_error = whole_beats % bar == self._bar_error
        self._bar_error, self._bar_error_beats = whole_beats % bar, self._bar_error_beats * is_same_error + 1
        if not self._has_begun or (whole_beats and self._bar_error_beats >= NEW_BAR_AFTER_BEATS):
            self._has_begun, self._bar_error_beats = True, 0
            return Correction(cue.bpm, behind_beats * beat_quarters)
        if abs(part_beats) * cue.period_s > JUMP_FROM_S:
            return Correction(cue.bpm, part_beats * beat_quarters)
        bend_bpm = cue.bpm * part_beats * beat_quarters / BEND_QUARTERS
        return Correction(cue.bpm + min(max(bend_bpm, -MOST_BEND_BPM), MOST_BEND_BPM), 0.0)
