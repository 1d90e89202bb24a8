"""Writes small sound fonts."""

import io
import struct
from typing import NamedTuple

import numpy as np
import soundfile

from agogic.offline.corpora.sound_font.generators import Generator

RATE_HZ, GAP_FRAMES = 22050, 46


class FontSample(NamedTuple):
    audio: np.ndarray
    key: int = 60
    loop: tuple[int, int] = (0, 0)
    correction_cents: int = 0


def sine(hz, seconds=0.4, **more):
    return FontSample(0.5 * np.sin(2 * np.pi * hz * np.arange(round(seconds * RATE_HZ)) / RATE_HZ), **more)


def timecents(seconds):
    return round(1200 * np.log2(seconds))


def chunk(name, *parts):
    return name + struct.pack("<I", sum(map(len, parts))) + b"".join(parts)


def _zone_tables(level, owners, header):
    """A zone is a dict of generators by name, with ranges as pairs, and a list of any "modulators"."""
    heads, bags, modulators, generators = [], [], [], []
    for owner, zones in [*owners, (None, [])]:
        heads.append(header(owner, len(bags)))
        for zone in zones:
            bags.append(struct.pack("<2H", len(generators), len(modulators)))
            modulators += [struct.pack("<2Hh2H", *modulator) for modulator in zone.get("modulators", ())]
            for name in sorted(zone.keys() - {"modulators"}, key=lambda name: (name in ("sample", "instrument"), name)):
                value = (
                    struct.pack("<2B", *zone[name]) if name in ("keys", "velocities") else struct.pack("<h", zone[name])
                )
                generators.append(struct.pack("<H", Generator[name.upper()]) + value)
    bags.append(struct.pack("<2H", len(generators), len(modulators)))
    tables = {b"bag": bags, b"mod": [*modulators, bytes(10)], b"gen": [*generators, bytes(4)]}
    return [chunk(b"phdr" if level == b"p" else b"inst", *heads), *(chunk(level + n, *t) for n, t in tables.items())]


def _samples(samples, is_packed):
    sound, headers = b"", []
    for number, sample in enumerate(samples):
        if is_packed:
            soundfile.write(packed := io.BytesIO(), sample.audio, RATE_HZ, format="OGG")
            places, sound = (len(sound), len(sound) + len(packed.getvalue()), *sample.loop), sound + packed.getvalue()
        else:
            places = [len(sound) // 2 + frame for frame in (0, len(sample.audio), *sample.loop)]
            sound += np.pad(np.rint(32767 * sample.audio), (0, GAP_FRAMES)).astype("<i2").tobytes()
        fields = (RATE_HZ, sample.key, sample.correction_cents, 0, 0x11 if is_packed else 1)
        headers.append(struct.pack("<20s5IBb2H", b"sample %d" % number, *places, *fields))
    # Packed sound is left at an odd size, unpadded, as real files have it.
    return sound + bytes(is_packed and len(sound) % 2 == 0), chunk(b"shdr", *headers, bytes(46))


def sound_font(samples, instruments, presets=None, is_packed=False):
    """`instruments` are lists of zones, and so are the values of `presets`, whose keys are name, bank and program."""

    def preset_header(owner, bag):
        name, bank, program = owner or ("EOP", 0, 0)
        return struct.pack("<20s3H12x", name.encode("cp1252"), program, bank, bag)

    presets = {("Only", 0, 0): [{"instrument": 0}]} if presets is None else presets
    sound, headers = _samples(samples, is_packed)
    tables = _zone_tables(b"p", presets.items(), preset_header)
    tables += _zone_tables(b"i", enumerate(instruments), lambda _, bag: struct.pack("<20sH", b"instrument", bag))
    info = chunk(b"LIST", b"INFO", chunk(b"ifil", struct.pack("<2H", 2 + is_packed, 1)), chunk(b"ICOP", b"CC0\0"))
    lists = chunk(b"LIST", b"sdta", chunk(b"smpl", sound)), chunk(b"LIST", b"pdta", *tables, headers)
    return chunk(b"RIFF", b"sfbk", info, *lists)
