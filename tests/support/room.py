"""What can be heard of a running command on a private sound server, and what it got from the system."""

import os
from pathlib import Path

import numpy as np

from tests.support.measures import cents, decibels, peak_hz
from tests.support.music import write_midi
from tests.support.sound import RATE_HZ
from tests.support.waiting import eventually


def write_repeated_a(path):
    """Two minutes of A4, twice a second, that never falls silent."""
    return write_midi(path, np.array([(step / 2, 0.49, 69, 100) for step in range(240)]))


def next_second(so_far):
    """The left channel of a second that begins after this call."""
    end = len(so_far()) + 3 * RATE_HZ // 2
    eventually(lambda: len(so_far()) >= end)
    return so_far()[end - RATE_HZ : end, 0].astype(float)


def assert_sounds_a(so_far):
    """A dropout blurs the pitch, so it listens for up to ten seconds."""
    heard = []
    while len(heard) < 10:
        second = next_second(so_far)
        heard.append(cents(peak_hz(second, near_hz=440), 440) if decibels(second) > -50 else np.inf)
        if abs(heard[-1]) < 5:
            return
    raise AssertionError(f"Cents from A4, or inf for silence: {heard}")


def silences(audio, shortest_s):
    """How many there are between sounds."""
    return int(np.sum(np.diff(np.flatnonzero(abs(audio[:, 0]) > 1e-6)) > shortest_s * RATE_HZ))


def real_time_priorities(process):
    threads = [int(thread.name) for thread in Path(f"/proc/{process.pid}/task").iterdir()]
    return [priority for thread in threads if (priority := os.sched_getparam(thread).sched_priority)]
