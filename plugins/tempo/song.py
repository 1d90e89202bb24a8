"""One piece of music as it is heard: a network and a follower that know nothing of what came before it."""

from ...engine.arrays import Floats
from ...engine.music.metres import Metre
from ...engine.plugin import Report
from .beat_network import BeatNetwork
from .follower import MOST_STEPS, Follower
from .wishes import Wishes


class Song:
    def __init__(self, metre: Metre | None) -> None:
        self._network, self._metre = BeatNetwork(), metre
        self.follower: Follower | None = None
        """From the first onset on."""

    @property
    def bpm(self) -> float | None:
        return self.follower.bpm if self.follower else None

    @property
    def wanted_steps(self) -> int:
        return self.follower.patience_steps if self.follower else MOST_STEPS

    def add_onset(self, time_s: float) -> None:
        if self.follower:
            self.follower.add_onset(time_s)
        else:
            self.follower = Follower(time_s, self._metre)

    def push(self, levels_db: Floats, now_s: float, at_s: float, wishes: Wishes, latency_s: float) -> list[Report]:
        heard = self._network.push(levels_db, self.bpm is not None)
        return self.follower.push(heard, self._network.levels, now_s, at_s, wishes, latency_s) if self.follower else []
