"""MIDI files, byte by byte."""

import struct

END = b"\x00\xff\x2f\x00"


def smf(*tracks, file_type=1, division=96, before_tracks=b""):
    header = b"MThd" + struct.pack(">IHHH", 6, file_type, len(tracks), division)
    return header + before_tracks + b"".join(b"MTrk" + struct.pack(">I", len(track)) + track for track in tracks)


def write_tracks(path, *tracks):
    """Each is a list of a tick, which is a hundredth of a second, and the bytes of a message."""
    bodies = []
    for track in tracks:
        body, now = b"", 0
        for tick, *message in sorted(track, key=lambda event: event[0]):
            body, now = body + bytes([0x80 | (tick - now) >> 7, (tick - now) & 0x7F, *message]), tick
        bodies.append(body + END)
    path.write_bytes(smf(*bodies, division=50))
    return path


def port(number, tick=0):
    return (tick, 0xFF, 0x21, 1, number)


def note(tick, key, channel=0, ticks=30, velocity=80):
    return [(tick, 0x90 | channel, key, velocity), (tick + ticks, 0x80 | channel, key, 0)]


def exclusive(tick, text):
    data = bytes.fromhex(text)
    return (tick, 0xF0, len(data) + 1, *data, 0xF7)
