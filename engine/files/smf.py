"""The bytes of a Standard MIDI File.

Written here because the Python readers refuse files that players accept (a cut-off end, an unknown chunk, a stray
system message), and because a styled file must keep every event that it does not change, byte for byte.
"""

import struct
from dataclasses import dataclass, field
from typing import NamedTuple

META, SYSEX, ESCAPE = 0xFF, 0xF0, 0xF7
HEADER, END_OF_TRACK = b"MThd\0\0\0\6", b"\xff\x2f\x00"
SYSTEM_DATA_BYTES = {0xF1: 1, 0xF2: 2, 0xF3: 1}
# Room for a RIFF or MacBinary wrapper before the header.
HEADER_SEARCH_BYTES = 4096
# An hour of dense piano with its pedal has a tenth of this.
MOST_EVENTS = 1_000_000
MOST_TRACKS, MOST_STRANGE_CHUNKS = 0xFFFF, 16


class TooManyEventsError(Exception):
    pass


class TrackEvent(NamedTuple):
    tick: int
    message: bytes
    """With its status byte, and for meta and system-exclusive events, its length."""


@dataclass
class Smf:
    file_type: int
    division: int
    tracks: list[list[TrackEvent]]
    faults: set[str] = field(default_factory=set)
    """What was left out in reading, each as the end of a sentence about the file."""


def parse(content: bytes) -> Smf:
    """Reads as much as makes sense. Raises ValueError, with the reason, if that is nothing."""
    position = content.find(b"MThd", 0, HEADER_SEARCH_BYTES)
    if position < 0 or len(content) < position + 14:
        raise ValueError("it has no MIDI header" if content else "it is empty")
    header_bytes, file_type, track_count, division = struct.unpack_from(">IHHH", content, position + 4)
    if header_bytes < 6 or file_type > 2 or not (division & 0xFF if division & 0x8000 else division):
        raise ValueError("its MIDI header is not valid")
    smf = Smf(file_type, division, [])
    position, allowance, view = position + 14, MOST_EVENTS, memoryview(content)
    while 0 <= (found := _next_track(content, position)) <= len(content) - 8:
        if len(smf.tracks) >= max(1, track_count) and content.find(HEADER, position, found) >= 0:
            smf.faults.add("holds several MIDI files in a row; only the first is used. Save each on its own")
            break
        start = found + 8
        end = _track_end(content, start)
        events, used, is_whole = _parse_track(view[start:end], allowance)
        smf.tracks.append(events)
        position, allowance = start + used, allowance - len(events)
        has_end = bool(events) and events[-1].message == END_OF_TRACK
        if not is_whole or (end > len(content) and not has_end):
            smf.faults.add("has a track that is cut off or damaged; it is used up to that point")
        elif has_end and _goes_on(content, position, end):
            smf.faults.add("has a track that goes on after the mark of its end; the rest of that track is left out")
        if len(smf.tracks) > MOST_TRACKS:
            raise ValueError("it has more tracks than the format can count")
    if not smf.tracks:
        raise ValueError("it has no tracks")
    if len(smf.tracks) < track_count:
        smf.faults.add(f"is cut off or damaged: only {len(smf.tracks)} of its {track_count} tracks are there")
    return smf


def _track_end(content: bytes, start: int) -> int:
    """A recorder that crashed has left the length at 0, and an editor may have left it too short."""
    end = start + int.from_bytes(content[start - 4 : start])
    is_chunk_next = content[end : end + 4].isalnum() and int.from_bytes(content[end + 4 : end + 8]) <= len(content)
    if end >= len(content) or is_chunk_next or (end > start and content.endswith(END_OF_TRACK, start, end)):
        return end
    following = content.find(b"MTrk", start)
    stop = len(content) if following < 0 else following
    return stop if end == start or content.find(END_OF_TRACK, end - 2, stop) >= 0 else end


def _goes_on(content: bytes, position: int, end: int) -> bool:
    """Whether a track has room for a note after its end, in anything but padding."""
    following = content.find(b"MTrk", position, end + 4)
    rest = content[position + 2 : end if following < 0 else following]
    return len(rest.replace(END_OF_TRACK, b"").strip(b"\0\x1a")) >= 4


def _next_track(content: bytes, position: int) -> int:
    """An unknown chunk is stepped over, whatever it holds, if a track follows it. Otherwise one is searched for."""
    after = position
    for _ in range(MOST_STRANGE_CHUNKS):
        if (name := content[after : after + 4]) == b"MTrk" or not name.isalnum():
            break
        after += 8 + int.from_bytes(content[after + 4 : after + 8])
    return after if name == b"MTrk" else content.find(b"MTrk", position)


def _parse_track(track: memoryview, allowance: int) -> tuple[list[TrackEvent], int, bool]:
    """The events, the bytes that they took, and whether the track was whole."""
    events: list[TrackEvent] = []
    position = tick = running_status = 0
    try:
        while position < len(track):
            if len(events) >= allowance:
                raise TooManyEventsError
            delta, position = _read_number(track, position)
            tick += delta
            start, status = position, track[position]
            if status == META and track[position + 1] == END_OF_TRACK[1]:
                events.append(TrackEvent(tick, END_OF_TRACK))
                break
            if status in (META, SYSEX, ESCAPE):
                length, position = _read_number(track, position + 1 + (status == META))
                position += length
                message = bytes(track[start:position])
            elif status > SYSEX:  # Live-only messages that a recorder let through.
                position += 1 + SYSTEM_DATA_BYTES.get(status, 0)
                continue
            else:
                if status & 0x80:
                    running_status, start = status, start + 1
                elif not running_status:
                    return events, position, False
                # Spelled out, because this is most of the time that reading takes.
                first = byte if (byte := track[start]) < 0x80 else 0x7F
                if 0xC0 <= running_status < 0xE0:
                    position, message = start + 1, bytes((running_status, first))
                else:
                    second = byte if (byte := track[start + 1]) < 0x80 else 0x7F
                    position, message = start + 2, bytes((running_status, first, second))
            if position > len(track):
                return events, len(track), False
            events.append(TrackEvent(tick, message))
    except IndexError:
        return events, position, False
    return events, position, True


def _read_number(content: memoryview, position: int) -> tuple[int, int]:
    if (number := content[position]) < 0x80:
        return number, position + 1
    number = 0
    for index in range(position, position + 4):
        number = number << 7 | content[index] & 0x7F
        if content[index] < 0x80:
            return number, index + 1
    raise IndexError("a variable-length number has at most four bytes")


def payload(message: bytes) -> bytes:
    """Of a meta or system-exclusive event, what follows its length."""
    return message[_read_number(memoryview(message), 1 + (message[0] == META))[1] :]


def number_bytes(number: int) -> bytes:
    groups = [number & 0x7F]
    while number := number >> 7:
        groups.append(number & 0x7F | 0x80)
    return bytes(reversed(groups))


def serialise(smf: Smf) -> bytes:
    """Events are put in order of time, and each track is ended after its last."""
    chunks = [b"MThd", struct.pack(">IHHH", 6, smf.file_type, len(smf.tracks), smf.division)]
    for track in smf.tracks:
        events = sorted((event for event in track if event.message != END_OF_TRACK), key=lambda event: event.tick)
        events.append(TrackEvent(max((event.tick for event in track), default=0), END_OF_TRACK))
        body, previous_tick = bytearray(), 0
        for tick, message in events:
            body += number_bytes(tick - previous_tick) + message
            previous_tick = tick
        chunks += [b"MTrk", struct.pack(">I", len(body)), bytes(body)]
    return b"".join(chunks)
