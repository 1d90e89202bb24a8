"""Channels beyond 16. In a score, the bits of a status above its byte hold the port, and each port has 16 channels."""

from typing import TypeVar

from ..arrays import Integers

PORT_CHANNELS, DRUM_CHANNEL, STATUS_BYTE = 16, 9, 0xFF
Numbers = TypeVar("Numbers", int, Integers)


def channel_of(status: Numbers) -> Numbers:
    """Counted through all ports."""
    return status >> 8 << 4 | status & 0x0F


def on_channel(kind: int, channel: Numbers) -> Numbers:
    """The status of this kind of message."""
    return channel >> 4 << 8 | channel & 0x0F | kind


def channel_name(channel: int) -> str:
    """As a musician counts."""
    port, number = divmod(channel, PORT_CHANNELS)
    return f"{number + 1} of port {port + 1}" if port else str(number + 1)
