"""Tells the tracker how fast to count: as was tapped, or else as the target says."""

import threading

from ...engine.chain import Chain
from ...plugins.tempo.tracker import TAPPED_BPM, Tracker
from .target import is_same_tempo


class Count:
    """[any thread]"""

    def __init__(self, chain: Chain, tracker: Tracker, target_bpm: float | None) -> None:
        self._chain, self._tracker = chain, tracker
        self.target_bpm, self._is_tapped = target_bpm, False
        self._changing = threading.Lock()

    @property
    def tapped_bpm(self) -> float | None:
        return (self._is_tapped and self._told_bpm) or None

    def tap(self, bpm: float | None) -> None:
        """None forgets the taps."""
        with self._changing:
            self._tell(bpm)
            self._is_tapped = bpm is not None

    def aim_at(self, target_bpm: float | None) -> None:
        """A new target overrules the taps."""
        with self._changing:
            self.target_bpm = target_bpm
            self._is_tapped &= target_bpm is None

    def follow(self, bpm: float | None) -> None:
        """The tracker forgets its count when a song ends, and is then told the target again."""
        with self._changing:
            self._is_tapped &= bool(self._told_bpm)
            # The next song may be chosen while this one still plays, and must not pull the beat away from it.
            is_another_song = bpm and self.target_bpm and not is_same_tempo(self.target_bpm, bpm)
            if not self._is_tapped and not is_another_song:
                self._tell(self.target_bpm)

    @property
    def _told_bpm(self) -> float:
        return self._tracker.values[TAPPED_BPM.name]

    def _tell(self, bpm: float | None) -> None:
        if (bpm or 0) != self._told_bpm:
            self._chain.set(self._tracker, TAPPED_BPM.name, bpm or 0)
