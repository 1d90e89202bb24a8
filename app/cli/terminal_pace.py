"""When a terminal page is drawn: at once on a beat. Drawing all else as often would cost more than the sound."""

import math

from ...plugins.onsets.plugin import Onset
from ...plugins.tempo.reports import Beat
from ..live.session import Pace
from ..live.status import Status
from .terminal_views import METER_FLOOR_DB

LISTENING_S, PLAYING_S, RESTING_S = 1 / 8, 1 / 4, 1 / 2
# Chords that come this far apart can be read, and each is drawn as it is struck.
READABLE_GAP_S = 0.18


class Redraws:
    def __init__(self, *, is_playing: bool) -> None:
        self._is_playing, self._interval_s = is_playing, PLAYING_S if is_playing else LISTENING_S
        self._drawn_s = self._onset_s = -math.inf
        self._drawn_beat: Beat | None = None
        self._draws_chords = is_playing

    def is_due(self, status: Status) -> bool:
        """Takes every status."""
        is_due = status.time_s - self._drawn_s >= 0.9 * self._interval_s
        for onset_s in [each.time_s for each in status.found if self._is_playing and isinstance(each, Onset)]:
            self._draws_chords, self._onset_s = onset_s - self._onset_s > READABLE_GAP_S, onset_s
            is_due |= self._draws_chords
        if status.beat and status.beat is not self._drawn_beat and status.beat.time_s <= status.time_s:
            is_due, self._drawn_beat = True, status.beat
        if is_due:
            self._drawn_s = status.time_s
        return is_due

    def pace_after(self, status: Status) -> Pace:
        if not self._is_playing:
            return Pace(self._interval_s)
        is_resting = not (status.voices or status.keys_down) and status.level_db < METER_FLOOR_DB
        wants_chords = self._draws_chords or status.time_s - self._onset_s > READABLE_GAP_S
        return Pace(RESTING_S if is_resting else self._interval_s, wants_chords)
