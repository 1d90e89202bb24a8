"""The bytes of a sound font: its presets, instruments and samples, checked as they are read."""

import io
import os
import struct
from collections import ChainMap
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import soundfile

from ....engine.arrays import Audio
from ....engine.errors import AgogicError
from ..published.cuts import LONGEST_SAMPLE_S

LARGEST_FILE_BYTES, LARGEST_TABLE_BYTES, LARGEST_PACKED_BYTES = 1 << 32, 4 << 20, 256 << 20
MOST_CHUNKS, MOST_MODULATORS, LONGEST_TEXT_BYTES = 256, 256, 200
RATES_HZ = range(1000, 384_001)
TABLES = {"phdr": "<20s3H12x", "pbag": "<2H", "pmod": "<2Hh2H", "pgen": "<Hh", "inst": "<20sH"}
TABLES |= {"ibag": "<2H", "imod": "<2Hh2H", "igen": "<Hh", "shdr": "<20s5IBb2H"}
INSTRUMENT, SAMPLE = 41, 53
"""The generators that end a zone."""
IS_PACKED, IS_IN_ROM = 0x10, 0x8000
Span = tuple[int, int]


class Preset(NamedTuple):
    bank: int
    program: int
    name: str
    row: int

    @property
    def number(self) -> str:
        return f"{self.bank}:{self.program}" if self.bank else str(self.program)


class Modulator(NamedTuple):
    source: int
    destination: int
    amount_source: int


class FontZone(NamedTuple):
    """With what its global zone gives it."""

    generators: ChainMap[int, int]
    modulators: ChainMap[Modulator, tuple[int, int]]
    """The amount and the transform of each."""

    @property
    def size(self) -> int:
        return sum(map(len, self.generators.maps)) + sum(map(len, self.modulators.maps))


@dataclass(frozen=True)
class FontSample:
    bank: "Bank" = field(compare=False)
    name: str
    start: int
    end: int
    loop: Span
    """Counted from its start."""
    rate_hz: int
    key: int
    correction_cents: int
    kind: int

    def load(self) -> tuple[Audio, int]:
        return np.repeat(self.bank.audio(self)[:, None], 2, axis=1), self.rate_hz


def is_sound_font(start: bytes) -> bool:
    return start[:4] == b"RIFF" and start[8:12] == b"sfbk"


class Bank:
    """Only the tables are read at first, so a large file opens at once."""

    def __init__(self, stream: BinaryIO, name: str) -> None:
        self._stream, self.name = stream, name
        self.size_bytes = stream.seek(0, os.SEEK_END)
        if not is_sound_font(header := self._read((0, 12))):
            raise AgogicError(f'"{name}" is not a sound font. Give an SF2 or SF3 file, unpacked from any archive.')
        if self.size_bytes > LARGEST_FILE_BYTES + 8:
            raise AgogicError(f'"{name}" is larger than 4 GB, which is the limit of a sound font.')
        end = min(self.size_bytes, 8 + int.from_bytes(header[4:8], "little"))
        self._spans = {
            inner: inner_span
            for outer, span in self._chunks((12, end))
            if outer == "LIST"
            for inner, inner_span in self._chunks((span[0] + 4, span[1]))
        }
        if missing := [chunk for chunk in ("smpl", *TABLES) if chunk not in self._spans]:
            raise self.damaged(f'it has no "{missing[0]}" chunk')
        self._tables = {chunk: self._table(chunk) for chunk in TABLES}
        self._check_order("phdr", -1, "pbag", 1)
        self._check_order("inst", -1, "ibag", 1)
        for level, (column, kind) in product("pi", enumerate(("gen", "mod"))):
            self._check_order(f"{level}bag", column, level + kind, 0)
        rows = enumerate(self._tables["phdr"][:-1])
        self.presets = sorted(Preset(bank, program, _text(title), row) for row, (title, program, bank, _) in rows)
        if not self.presets:
            raise self.damaged("it has no presets")

    def damaged(self, reason: str) -> AgogicError:
        return AgogicError(f'The sound font "{self.name}" is damaged: {reason}. Get a whole copy.')

    def info(self, chunk: str) -> str:
        start, end = self._spans.get(chunk, (0, 0))
        return _text(self._read((start, min(end, start + LONGEST_TEXT_BYTES))))

    def preset_zones(self, preset: Preset) -> list[FontZone]:
        return self._zones("p", self._tables["phdr"], preset.row, INSTRUMENT)

    def instrument(self, row: int) -> tuple[str, list[FontZone]]:
        if row >= len(rows := self._tables["inst"]) - 1:
            raise self.damaged(f"a preset names instrument {row}, which it does not have")
        return _text(rows[row][0]), self._zones("i", rows, row, SAMPLE)

    def sample(self, row: int) -> FontSample:
        if row >= len(self._tables["shdr"]) - 1:
            raise self.damaged(f"an instrument names sample {row}, which it does not have")
        title, start, end, loop_start, loop_end, rate_hz, key, cents, _, kind = self._tables["shdr"][row]
        # A packed sample has its place in bytes, and its loop already counted from its start.
        origin, frame_bytes = (0, 1) if kind & IS_PACKED else (start, 2)
        loop = (min(loop_start, loop_end) - origin, max(loop_start, loop_end) - origin)
        sample = FontSample(self, _text(title), start, end, loop, rate_hz, key, cents, kind)
        if kind & IS_IN_ROM:
            return sample
        if not start <= end <= (self._spans["smpl"][1] - self._spans["smpl"][0]) // frame_bytes + 1:
            raise self.damaged(f'the sample "{sample.name}" lies outside its sound')
        if rate_hz not in RATES_HZ:
            raise self.damaged(f'the sample "{sample.name}" has a rate of {rate_hz} Hz')
        if end - start > (LARGEST_PACKED_BYTES if kind & IS_PACKED else LONGEST_SAMPLE_S * rate_hz):
            raise self._too_long(sample)
        return sample

    def audio(self, sample: FontSample) -> Audio:
        first, last = self._spans["smpl"]
        if sample.kind & IS_PACKED:
            return self._unpacked(sample, self._read((first + sample.start, min(last, first + sample.end))))
        end = min(sample.end, (last - first) // 2)
        audio = np.frombuffer(self._read((first + 2 * sample.start, first + 2 * end)), "<i2") / np.float32(1 << 15)
        if (fine := self._spans.get("sm24")) and fine[1] - fine[0] >= (last - first) // 2:
            audio += np.frombuffer(self._read((fine[0] + sample.start, fine[0] + end)), "u1") / np.float32(1 << 23)
        return audio

    def _unpacked(self, sample: FontSample, packed: bytes) -> Audio:
        try:
            with soundfile.SoundFile(io.BytesIO(packed)) as decoder:
                if decoder.frames > 1 << 60 or decoder.channels > 1:  # An Ogg whose end is lost has no length.
                    raise self.damaged(f'the sample "{sample.name}" is not a whole mono sound')
                if decoder.frames > LONGEST_SAMPLE_S * sample.rate_hz:
                    raise self._too_long(sample)
                audio = decoder.read(decoder.frames, "float32")
                if len(audio) < decoder.frames or not np.isfinite(audio).all():
                    raise self.damaged(f'a part of the sample "{sample.name}" cannot be decoded')
                return audio
        except soundfile.SoundFileError as error:
            raise self.damaged(f'the sample "{sample.name}" cannot be decoded') from error

    def _too_long(self, sample: FontSample) -> AgogicError:
        limit = f"{LONGEST_SAMPLE_S // 60} minutes, which is the limit"
        return AgogicError(
            f'The sample "{sample.name}" of "{self.name}" is longer than {limit}. Choose another preset.'
        )

    def _read(self, span: Span) -> bytes:
        self._stream.seek(span[0])
        return self._stream.read(max(0, span[1] - span[0]))

    def _chunks(self, span: Span) -> Iterator[tuple[str, Span]]:
        position, end = span
        for _ in range(MOST_CHUNKS):
            if position + 8 > end:
                return
            name, size = struct.unpack("<4sI", self._read((position, position + 8)))
            if position + 8 + size > end:
                raise self.damaged("it is cut off" if end == self.size_bytes else "a chunk is longer than its list")
            yield name.decode("latin-1"), (position + 8, position := position + 8 + size)
            # A chunk of odd size should be padded, but the makers of SF3 files do not do that.
            position += size % 2 and self._read((position, position + 1)) == b"\0"

    def _table(self, chunk: str) -> list[tuple[Any, ...]]:
        start, end = self._spans[chunk]
        if end - start > LARGEST_TABLE_BYTES:
            raise self.damaged(f'its "{chunk}" chunk is larger than the format can count')
        if (end - start) % struct.calcsize(TABLES[chunk]):
            raise self.damaged(f'its "{chunk}" chunk does not hold whole records')
        return list(struct.iter_unpack(TABLES[chunk], self._read((start, end))))

    def _check_order(self, chunk: str, column: int, target: str, spare_rows: int) -> None:
        """A row owns the target's rows up to the next one's. With overlaps, a small file could mean a vast one."""
        starts = [row[column] for row in self._tables[chunk]]
        if starts != sorted(starts) or max(starts, default=0) + spare_rows > len(self._tables[target]):
            raise self.damaged(f'its "{chunk}" chunk is out of order')

    def _zones(self, level: str, owners: list[tuple[Any, ...]], row: int, ending: int) -> list[FontZone]:
        bags, generators, modulators = (self._tables[level + kind] for kind in ("bag", "gen", "mod"))
        first, end = owners[row][-1], owners[row + 1][-1]
        shared, zones = FontZone(ChainMap(), ChainMap()), []
        for bag in range(first, end):
            (generator, modulator), (generator_end, modulator_end) = bags[bag : bag + 2]
            zone = FontZone(shared.generators.new_child(), shared.modulators.new_child())
            for source, destination, amount, amount_source, transform in modulators[modulator:modulator_end]:
                zone.modulators[Modulator(source, destination, amount_source)] = amount, transform
            if max(modulator_end - modulator, generator_end - generator) > MOST_MODULATORS:
                raise self.damaged(f"a zone has over {MOST_MODULATORS} generators or modulators")
            for number, amount in generators[generator:generator_end]:
                zone.generators[number] = amount & 0xFFFF if number == ending else amount
                if number == ending:
                    zones.append(zone)
                    break
            else:
                shared = zone if bag == first else shared
        return zones


def _text(raw: bytes) -> str:
    raw = raw.partition(b"\0")[0]
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return " ".join("".join(letter if letter.isprintable() else " " for letter in text).split())
