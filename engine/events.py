"""Making and reading arrays of events."""

from collections.abc import Collection, Sequence

import numpy as np
from numpy.typing import NDArray

from ..bindings.library import EVENT, FROM_ENGINE, LOST_EVENT, MIDI_EVENT, PARAMETER_EVENT
from .arrays import Events, Integers

NOTE_OFF, NOTE_ON, CONTROL, SYSTEM = 0x80, 0x90, 0xB0, 0xF0
PROGRAM_CHANGE = 0xC0
VOLUME, SUSTAIN, SOSTENUTO, SOFT, ALL_SOUND_OFF, RESET_CONTROLLERS, ALL_NOTES_OFF = 7, 64, 66, 67, 120, 121, 123


def midi_events(frames: Integers | int, messages: Integers, sources: Integers | int = FROM_ENGINE) -> Events:
    """`messages` has a row of status, data 1 and data 2 for each event. Each is tagged with its row."""
    events = np.zeros(len(messages), EVENT)
    events["frame"], events["kind"], events["tag"] = frames, MIDI_EVENT, np.arange(len(messages))
    events["status"], events["data1"], events["data2"] = messages.T
    events["source"] = sources
    return events


def loss_events(sources: Collection[int]) -> Events:
    events = np.zeros(len(sources), EVENT)
    events["kind"], events["source"] = LOST_EVENT, sorted(sources)
    return events


def parameter_event(node: int, parameter: int, value: float) -> Events:
    event = np.zeros(1, EVENT)
    event["kind"], event["node"], event["parameter"], event["value"] = PARAMETER_EVENT, node, parameter, value
    return event


def message_bytes(message: Sequence[int]) -> bytes:
    """From status, data 1 and data 2, those that the wire carries."""
    return bytes(message[: 1 if message[0] >= SYSTEM else 2 if message[0] & 0xE0 == PROGRAM_CHANGE else 3])


def is_note_on(events: Events) -> NDArray[np.bool_]:
    return (events["kind"] == MIDI_EVENT) & (events["status"] & 0xF0 == NOTE_ON) & (events["data2"] > 0)


def is_note_off(events: Events) -> NDArray[np.bool_]:
    return (events["kind"] == MIDI_EVENT) & (events["status"] & 0xE0 == NOTE_OFF) & ~is_note_on(events)


def key_ids(events: Events) -> Integers:
    """One number for each pair of channel and key."""
    return (events["status"] & 0x0F).astype(int) * 128 + events["data1"]
