"""The port of each event in a MIDI file. A track names it by a number, or by the name of a device."""

from collections.abc import Iterable

from ..events import NOTE_ON
from .smf import META, TrackEvent, payload

PORT_NUMBER, YAMAHA_PORT_NUMBER, DEVICE_NAME = b"\xff\x21\x01", b"\xff\x7f\x04\x43\x00\x01", b"\xff\x09"
NUMBERS = (PORT_NUMBER, YAMAHA_PORT_NUMBER)
FIRST_PORT = PORT_NUMBER + b"\0"

Track = list[TrackEvent]


class Ports:
    """They are counted from 0 in the order of their numbers, and those that have only a name come last."""

    def __init__(self, tracks: list[Track]) -> None:
        self._statements = [_statements(track) for track in tracks]
        named, stated = _numbers_of_names(tracks), dict.fromkeys(each for own in self._statements for each in own)
        devices = {each: _device(each, named) for each in stated if each}
        playing = {
            devices.get(statement, 0)
            for track, own in zip(tracks, self._statements, strict=True)
            for statement in {each for each, event in zip(own, track, strict=True) if _is_strike(event)}
        }
        order = sorted(dict.fromkeys([0, *devices.values()]), key=lambda each: each if isinstance(each, int) else 256)
        # A track of settings often names no port, whichever the notes are on.
        if playing and 0 not in playing and 0 not in devices.values():
            order.remove(0)
        ports = {device: port for port, device in enumerate(order)}
        self._of_statement = {b"": 0} | {statement: ports[device] for statement, device in devices.items()}
        self.of_events = [[self._of_statement[each] for each in own] for own in self._statements]
        """For each event of each track."""
        self.common_tracks = {
            number for number, track in enumerate(tracks) if not any(self._statements[number]) and not _has_notes(track)
        }
        """Those with neither notes nor a port. What they say to a whole instrument is meant for every port."""

    def kept(self, number: int, track: Track, added: list[tuple[int, TrackEvent]]) -> Track:
        """A track whose events have new times, with further events after their ports. Each stays on its port."""
        statements = self._statements[number]
        of_port = {self._of_statement[each]: each for each in dict.fromkeys(statements)}
        if len(of_port.keys() | {port for port, _ in added}) <= 1:
            return track + [event for _, event in added]
        of_port = {port: each for each, port in self._of_statement.items()} | of_port
        events = [
            (self._of_statement[statement], event)
            for statement, event in zip(statements, track, strict=True)
            if not event.message.startswith(NUMBERS) and event.message != statement
        ]
        restated, current = Track(), None
        for port, event in sorted(events + added, key=lambda each: each[1].tick):
            if port != current and event.message[0] != META:
                restated.append(TrackEvent(event.tick, of_port[current := port] or FIRST_PORT))
            restated.append(event)
        return restated


def _is_strike(event: TrackEvent) -> bool:
    return event.message[0] & 0xF0 == NOTE_ON and event.message[2] > 0


def _has_notes(events: Iterable[TrackEvent]) -> bool:
    return any(map(_is_strike, events))


def _device(statement: bytes, named: dict[bytes, int]) -> int | bytes:
    return statement[-1] if statement.startswith(NUMBERS) else named.get(_name(statement), _name(statement))


def _name(statement: bytes) -> bytes:
    return payload(statement).strip(b"\0 ")


def _found(track: Track, kinds: tuple[bytes, ...]) -> list[TrackEvent]:
    return [event for event in track if event.message.startswith(kinds)]


def _numbers_of_names(tracks: list[Track]) -> dict[bytes, int]:
    """From the tracks that state both. No name means the first port."""
    pairs = (
        pair for track in tracks for pair in zip(_found(track, (DEVICE_NAME,)), _found(track, NUMBERS), strict=False)
    )
    return {_name(name.message): number.message[-1] for name, number in pairs} | {b"": 0}


def _statements(track: Track) -> list[bytes]:
    """For each event, the message that names its port, or nothing."""
    kinds = NUMBERS if _found(track, NUMBERS) else (DEVICE_NAME,)
    if not (found := _found(track, kinds)):
        return [b""] * len(track)
    # MuseScore names the port only after the track's program and controllers.
    is_for_all = len({event.message[-1] for event in found}) == 1 and not _has_notes(
        event for event in track if event.tick < found[0].tick
    )
    current = found[0].message if is_for_all or kinds != NUMBERS else FIRST_PORT
    return [current := event.message if event.message.startswith(kinds) else current for event in track]
