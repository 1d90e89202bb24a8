"""A corpus on disk: a folder with a SQLite index of units, one file of 16-bit samples, and any regions."""

import hashlib
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...bindings.sampler import GUARD_FRAMES, PEAK_FRAMES, Unit, check_regions
from ...engine.arrays import Audio
from ...engine.errors import AgogicError
from ...engine.files.text import valid_text
from ...plugins.piano.corpus import About, Corpus, Traits
from ..samples.measures import attack_loudness, brightness_hz

# A corpus without regions keeps the earlier version, which a plug-in that was installed before can still read.
FORMAT_VERSION, PIANO_VERSION = 3, 2
INDEX, SAMPLES, REGIONS = "index.sqlite", "samples.i16", "regions.bin"
BUILDING_PREFIX = ".building-"
SAMPLE_TYPE = np.dtype("<i2")
FULL_SCALE = 32767
GUARD = bytes(GUARD_FRAMES * SAMPLE_TYPE.itemsize)


class Zone(NamedTuple):
    lowest_key: int = 0
    highest_key: int = 127
    lowest_velocity: int = 1
    highest_velocity: int = 127


@dataclass(frozen=True)
class Recording:
    """One stereo note, release noise or other stretch of sound, trimmed to its attack. It must not be silent."""

    audio: Audio
    rate_hz: float
    pitch: float
    velocity: float
    release_share: float = 0.0
    """For the noise of a key's release, its RMS over that of the note that it ends."""
    release_decay_db_s: float = 0.0
    zone: Zone = Zone()  # noqa: RUF009
    source: str = ""
    is_pitched: bool = True
    """If not, `pitch` is only the key that plays it."""
    follows_previous: bool = False
    """Whether it went straight on from the recording before it."""


class Placing(NamedTuple):
    """When a stored sound plays. The fields mean what those of a `Recording` do."""

    pitch: float
    velocity: float
    release_share: float
    release_decay_db_s: float
    zone: Zone


class StoredSound(NamedTuple):
    left_start: int
    right_start: int
    peaks_start: int
    frames: int
    rate_hz: float
    scale: float
    loudness: float
    """Before it was scaled."""
    brightness_hz: float

    def without_first(self, frames: int) -> "StoredSound":
        """Its peaks then come a little late, which only overstates them."""
        left_start, right_start = self.left_start + frames, self.right_start + frames
        return self._replace(left_start=left_start, right_start=right_start, frames=self.frames - frames)


class CorpusWriter:
    def __init__(self, samples: BinaryIO) -> None:
        self._samples = samples
        self._places: dict[bytes, list[int]] = {}
        self.rows: list[tuple[object, ...]] = []
        self.regions: bytes | None = None
        samples.write(GUARD)

    def store(self, audio: Audio, rate_hz: float, attack_frame: int = 0) -> StoredSound:
        """Sounds that differ only in level share their samples, and so do two equal channels."""
        scale = FULL_SCALE / float(abs(audio).max())
        left, right = channels = np.ascontiguousarray(np.rint(audio * scale).astype(SAMPLE_TYPE).T)
        starts = self._places.setdefault(hashlib.sha256(channels.data).digest(), [])
        if not starts:
            peaks = np.maximum.reduceat(abs(channels).max(axis=0), np.arange(0, len(audio), PEAK_FRAMES))
            starts.append(self._append(left))
            starts.append(starts[0] if np.array_equal(left, right) else self._append(right))
            starts.append(self._append(np.maximum.accumulate(peaks[::-1])[::-1]))
        attack = audio[attack_frame:]
        measures = attack_loudness(attack, rate_hz), brightness_hz(attack, rate_hz)
        return StoredSound(starts[0], starts[1], starts[2], len(audio), rate_hz, scale, *measures)

    def add(
        self, sound: StoredSound, placing: Placing, source: str, is_pitched: bool = True, follows: bool = False
    ) -> None:
        numbers = (sound.rate_hz, placing.pitch, placing.velocity, sound.loudness * sound.scale, placing.release_share)
        traits = Traits(sound.loudness, sound.brightness_hz, valid_text(source), bool(is_pitched), bool(follows))
        decay_db_s = float(placing.release_decay_db_s)
        self.rows.append((*sound[:4], *map(float, numbers), decay_db_s, *map(int, placing.zone), *traits))

    def _append(self, block: NDArray[np.int16]) -> int:
        start = self._samples.tell() // SAMPLE_TYPE.itemsize
        self._samples.write(block.tobytes() + GUARD)
        return start


def write_corpus(folder: Path, recordings: Iterable[Recording], about: About = About()) -> None:  # noqa: B008
    with writing_corpus(folder, about) as writer:
        for take in recordings:
            placing = Placing(take.pitch, take.velocity, take.release_share, take.release_decay_db_s, take.zone)
            sound = writer.store(take.audio, take.rate_hz)
            writer.add(sound, placing, take.source, take.is_pitched, take.follows_previous)


@contextmanager
def writing_corpus(folder: Path, about: About) -> Iterator[CorpusWriter]:
    """Builds beside `folder` and renames, so it is whole or absent. An existing one is never replaced."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        clear_dead_builds(folder.parent)
        building = Path(tempfile.mkdtemp(prefix=BUILDING_PREFIX, dir=folder.parent))
        try:
            with _writing_files(building, about) as writer:
                yield writer
            building.rename(folder)
        finally:
            shutil.rmtree(building, ignore_errors=True)
    except (OSError, sqlite3.Error) as error:
        reason = error.strerror if isinstance(error, OSError) else error
        raise AgogicError(
            f'"{folder}" could not be written: {reason}. Make room, or set AGOGIC_HOME to another folder.'
        ) from error


def clear_dead_builds(parent: Path) -> None:
    """Deletes what killed builds left. A build that still runs holds its index locked until it sets the version."""
    for samples in parent.glob(f"{BUILDING_PREFIX}*/{SAMPLES}"):
        with suppress(sqlite3.Error):
            with closing(_open_index(samples.parent, "rw", timeout_s=0)) as index:
                index.execute("BEGIN IMMEDIATE")
                (version,) = index.execute("PRAGMA user_version").fetchone()
            if not version:
                shutil.rmtree(samples.parent, ignore_errors=True)


def _open_index(folder: Path, mode: str, timeout_s: float = 5) -> sqlite3.Connection:
    return sqlite3.connect(f"{(folder / INDEX).resolve().as_uri()}?mode={mode}", timeout_s, uri=True)


@contextmanager
def _writing_files(folder: Path, about: About) -> Iterator[CorpusWriter]:
    with closing(_open_index(folder, "rwc")) as index:
        index.execute("BEGIN IMMEDIATE")
        with _synced(folder / SAMPLES) as samples:
            yield (writer := CorpusWriter(samples))
        if writer.regions is not None:
            with _synced(folder / REGIONS) as regions:
                regions.write(writer.regions)
        for table, columns, values in (
            ("units", Unit._fields + Traits._fields, writer.rows),
            ("about", About._fields, [about._replace(credit=valid_text(about.credit))]),
        ):
            index.execute(f"CREATE TABLE {table} ({', '.join(columns)})")
            index.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", values)
        index.execute(f"PRAGMA user_version = {PIANO_VERSION if writer.regions is None else FORMAT_VERSION}")
        index.commit()


@contextmanager
def _synced(path: Path) -> Iterator[BinaryIO]:
    with path.open("wb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


def read_corpus(folder: Path) -> Corpus:
    """Version 1 has fewer columns and no `about` table; the defaults stand in for them."""
    try:
        with closing(_open_index(folder, "ro")) as index:
            (version,) = index.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise AgogicError(f'The corpus "{folder}" has format version {version}. Upgrade Agogic to open it.')
            cursor = index.execute("SELECT * FROM units")
            rows, split = cursor.fetchall(), [column[0] for column in cursor.description].index("natural_loudness")
            about = About(*index.execute("SELECT * FROM about").fetchone()) if version > 1 else About()
        samples = np.memmap(folder / SAMPLES, SAMPLE_TYPE, "r")
        regions = (folder / REGIONS).read_bytes() if version > PIANO_VERSION else None
        units, traits = [Unit(*row[:split]) for row in rows], [Traits(*row[split:]) for row in rows]
        corpus = Corpus(samples, units, traits, about, regions)
        if not corpus.note_indices or not all(unit.is_playable(len(samples)) for unit in corpus.units):
            raise ValueError("its index does not match its samples")
        if regions is not None:
            check_regions(regions, units)
    except (OSError, sqlite3.Error, ValueError, TypeError) as error:
        raise AgogicError(f'The corpus "{folder}" is damaged ({error}). Remove it and make it again.') from error
    return corpus
