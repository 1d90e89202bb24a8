"""Tells a pause between songs from a break within one, by whether the music comes back in time."""

from typing import NamedTuple

SHORTEST_PAUSE_S, SHORTEST_PAUSE_PERIODS, QUIETER_DB = 1.0, 1.3, 20
IN_TIME_S = 0.07
# By the ratio of the tempi. A song that comes back is seldom heard in another octave.
SAME_TEMPO_SHARES = {1: 0.015, 1 / 2: 0.005, 2: 0.005}


class Pause(NamedTuple):
    last_beat_s: float
    bpm: float
    """Both as they were when it began."""

    def is_in_time(self, time_s: float) -> bool:
        """On one of the old beats, or half-way between two."""
        halves = (time_s - self.last_beat_s) * self.bpm / 30
        return abs(halves - round(halves)) * 30 / self.bpm < IN_TIME_S

    def has_tempo(self, bpm: float) -> bool:
        return any(abs(bpm / self.bpm / ratio - 1) < share for ratio, share in SAME_TEMPO_SHARES.items())


def is_pause(silent_s: float, fallen_db: float, bpm: float) -> bool:
    return silent_s > max(SHORTEST_PAUSE_S, SHORTEST_PAUSE_PERIODS * 60 / bpm) and fallen_db > QUIETER_DB
