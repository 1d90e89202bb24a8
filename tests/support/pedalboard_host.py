"""Plays a VST3 in pedalboard, which stands on JUCE.

Usage: python -m tests.support.pedalboard_host PLUG-IN PART.mid FRAMES OUT.npy [CONTROL=CHOICE ...]
"""

import sys

import numpy as np

from tests.support.plug_in_host import timed_messages


def played(plug_in, part, frames, rate_hz=48000, block_frames=480):
    """It cuts a time down to a frame, and a pedal's to the start of its block, so the blocks fit the part's grid."""
    messages = [(bytes(data), (round(time_s * rate_hz) + 0.25) / rate_hz) for data, time_s in timed_messages(part)]
    return plug_in(messages, (frames + 1) / rate_hz, rate_hz, buffer_size=block_frames).T


if __name__ == "__main__":
    import pedalboard

    path, part, frames, output, *choices = sys.argv[1:]
    plug_in = pedalboard.load_plugin(path)
    for choice in choices:
        setattr(plug_in, *choice.split("="))
    np.save(output, played(plug_in, part, int(frames)))
