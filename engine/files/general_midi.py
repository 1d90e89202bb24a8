"""What General MIDI, GS and XG files say in system-exclusive messages, and which of their channels are drums."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from enum import Enum, auto
from typing import NamedTuple

from ..events import CONTROL, NOTE_ON
from ..music.channels import DRUM_CHANNEL as DRUM_CHANNEL
from ..music.channels import PORT_CHANNELS, channel_of
from ..music.controls import CENTRE
from .smf import ESCAPE, SYSEX, payload

BANK = 0
# 127 holds drums only in XG. In GS it is a bank of ordinary instruments.
GM2_DRUM_BANK, XG_DRUM_BANKS = 120, (126, 127)

# The byte that numbers the device may be any. Roland's last byte is a checksum.
GM_ON = re.compile(rb"\x7e.\x09[\x01\x03]", re.DOTALL)
DEVICE_CONTROL = re.compile(rb"\x7f.\x04([\x01\x03\x04][\0-\x7f]{2})", re.DOTALL)
KEY_TUNING = re.compile(rb"[\x7e\x7f].\x08([\x01\x02\x04-\x09])(.*)", re.DOTALL)
GS_DATA = re.compile(rb"\x41.\x42\x12([\0-\x7f]{4,})[\0-\x7f]", re.DOTALL)
XG_DATA = re.compile(rb"\x43[\x10-\x1f]\x4c([\0-\x7f]{4,})")
GS_PART_CHANNELS = (DRUM_CHANNEL, *range(DRUM_CHANNEL), *range(DRUM_CHANNEL + 1, 16))
GS_OWN_PORT, GS_OTHER_PORT, XG_PARTS = 0x40, 0x50, 0x08


class Kind(Enum):
    RESET = auto()
    """Its value is whether it is XG's."""
    LEVEL = auto()
    """From 0 to 1 for the master, and as a volume controller for a part."""
    FINE_SEMITONES, COARSE_SEMITONES, DRUMS, KEY_TUNING = auto(), auto(), auto(), auto()


class Setting(NamedTuple):
    kind: Kind
    value: float
    port: int
    part: int | None = None
    """Its channel on that port. None is the whole instrument."""

    def channels(self) -> range:
        first = PORT_CHANNELS * self.port + (self.part or 0)
        return range(first, first + (PORT_CHANNELS if self.part is None else 1))


# By the last byte of their address.
MASTER_LEVEL, GS_KEY_SHIFT, XG_KEY_SHIFT, XG_ON, RESET = 0x04, 0x05, 0x06, 0x7E, 0x7F
GS_PART_KINDS = {0x15: Kind.DRUMS, 0x16: Kind.COARSE_SEMITONES, 0x19: Kind.LEVEL}
GS_PART_KINDS |= dict.fromkeys(range(0x40, 0x4C), Kind.KEY_TUNING)
XG_PART_KINDS = {0x07: Kind.DRUMS, 0x08: Kind.COARSE_SEMITONES, 0x0B: Kind.LEVEL}
XG_PART_KINDS |= dict.fromkeys(range(0x41, 0x4D), Kind.KEY_TUNING)


def settings_in(message: bytes, port: int) -> list[Setting]:
    """Of a system-exclusive event as a file has it, which was sent to this port."""
    data = payload(message).removesuffix(bytes([ESCAPE]))
    if message[0] == ESCAPE:
        data = data[1:] if data.startswith(bytes([SYSEX])) else b""
    if GM_ON.match(data):
        return [Setting(Kind.RESET, False, port)]
    if found := DEVICE_CONTROL.match(data):
        number, low, high = found[1]
        if number == 1:
            # Many files leave the low byte at 0, and mean full volume by 127.
            return [Setting(Kind.LEVEL, min(1, (high << 7 | low) / (127 << 7)), port)]
        if number == 3:
            return [Setting(Kind.FINE_SEMITONES, (high << 7 | low) / CENTRE - 1, port)]
        return [Setting(Kind.COARSE_SEMITONES, high - 64, port)]
    if found := KEY_TUNING.match(data):
        is_equal = found[2][3:] == {8: b"\x40" * 12, 9: b"\x40\0" * 12}.get(found[1][0])
        return [Setting(Kind.KEY_TUNING, not is_equal, port)]
    if found := GS_DATA.match(data):
        return list(_gs_settings(found[1], port))
    if found := XG_DATA.match(data):
        return list(_xg_settings(found[1], port))
    return []


def _gs_settings(data: bytes, port: int) -> Iterator[Setting]:
    block, page, values = data[0], data[1], dict(enumerate(data[3:0x83], data[2]))
    if block in (0, GS_OWN_PORT) and not page and RESET in values:
        yield Setting(Kind.RESET, False, port)
    elif block == GS_OWN_PORT and not page:
        yield from _master_settings(values, GS_KEY_SHIFT, port)
    elif block in (GS_OWN_PORT, GS_OTHER_PORT) and page >> 4 == 1:
        yield from _part_settings(values, GS_PART_KINDS, port ^ (block == GS_OTHER_PORT), GS_PART_CHANNELS[page & 0x0F])


def _xg_settings(data: bytes, port: int) -> Iterator[Setting]:
    block, page, values = data[0], data[1], dict(enumerate(data[3:0x83], data[2]))
    if not block and not page and values.keys() & {XG_ON, RESET}:
        yield Setting(Kind.RESET, True, port)
    elif not block and not page:
        yield from _master_settings(values, XG_KEY_SHIFT, port)
    elif block == XG_PARTS:  # They are counted on through an instrument's further ports.
        yield from _part_settings(values, XG_PART_KINDS, page // PORT_CHANNELS or port, page % PORT_CHANNELS)


def _master_settings(values: dict[int, int], key_shift: int, port: int) -> Iterator[Setting]:
    if values.keys() >= {0, 1, 2, 3}:
        tenths_of_cents = sum((values[place] & 0x0F) << 4 * (3 - place) for place in range(4)) - 0x400
        yield Setting(Kind.FINE_SEMITONES, tenths_of_cents / 1000, port)
    if MASTER_LEVEL in values:
        yield Setting(Kind.LEVEL, values[MASTER_LEVEL] / 127, port)
    if key_shift in values:
        yield Setting(Kind.COARSE_SEMITONES, values[key_shift] - 64, port)


def _part_settings(values: dict[int, int], kinds: dict[int, Kind], port: int, part: int) -> Iterator[Setting]:
    for address, value in values.items():
        if kind := kinds.get(address):
            yield Setting(kind, value - 64 * (kind in (Kind.COARSE_SEMITONES, Kind.KEY_TUNING)), port, part)


def drum_channels(events: Iterable[list[int] | Setting]) -> tuple[set[int], set[int]]:
    """From a score's messages and the settings among them: the channels that play drums, and those that play notes."""
    by_part, banks, xg_ports = dict[int, bool](), defaultdict[int, int](int), set[int]()
    drums, melodic = set[int](), set[int]()
    for event in events:
        if isinstance(event, Setting):
            if event.kind == Kind.DRUMS:
                by_part[event.channels()[0]] = bool(event.value)
            elif event.kind == Kind.RESET:
                (xg_ports.add if event.value else xg_ports.discard)(event.port)
                for channel in event.channels():
                    by_part.pop(channel, None)
                    banks.pop(channel, None)
            continue
        status, number, value = event
        kind, channel = status & 0xF0, channel_of(status)
        if kind == CONTROL and number == BANK:
            banks[channel] = value
        elif kind == NOTE_ON and value:
            port, part = divmod(channel, PORT_CHANNELS)
            by_bank = banks[channel] == GM2_DRUM_BANK or (port in xg_ports and banks[channel] in XG_DRUM_BANKS)
            (drums if by_bank or by_part.get(channel, part == DRUM_CHANNEL) else melodic).add(channel)
    return drums, melodic
