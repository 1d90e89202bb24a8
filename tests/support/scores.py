"""Scores written as events, and played through plugins."""

import numpy as np

from agogic.engine.chain import Chain
from agogic.engine.hosts.offline import OfflineHost
from agogic.engine.music.score import Score
from tests.support.sound import RATE_HZ


def score_of(*events, end_s=None):
    """From (time, status, data 1, data 2), in any order of time."""
    rows = np.array(sorted(events, key=lambda event: event[0]), float).reshape(-1, 4)
    return Score(rows[:, 0], rows[:, 1:].astype(int), rows[-1, 0] if end_s is None else end_s)


def note(start_s, duration_s, key, velocity=100, channel=0):
    return (start_s, 0x90 | channel, key, velocity), (start_s + duration_s, 0x80 | channel, key, 0)


def control(time_s, controller, value, channel=0):
    return time_s, 0xB0 | channel, controller, value


def perform(plugins, score, rate_hz=RATE_HZ, block_frames=128):
    return np.vstack(list(OfflineHost(Chain(plugins, rate_hz), block_frames).play(score)))
