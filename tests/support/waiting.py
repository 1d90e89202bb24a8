"""Waiting for a condition, since no fixed time is enough on a busy machine."""

import time


def eventually(condition, patience_s=30):
    """Returns what the condition gave."""
    deadline = time.monotonic() + patience_s
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.03)
    return result
