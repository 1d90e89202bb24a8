"""A corpus on disk: a folder with a SQLite index of units and one file of 16-bit samples."""

import hashlib
import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from ...bindings.sampler import GUARD_FRAMES, PEAK_FRAMES, Unit
from ...engine.arrays import Audio
from ...engine.errors import AgogicError
from ...engine.files.text import valid_text
from ...plugins.piano.corpus import About, Corpus, Traits
from ..samples.measures import attack_loudness, brightness_hz

FORMAT_VERSION = 2
INDEX, SAMPLES = "index.sqlite", "samples.i16"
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


def write_corpus(folder: Path, recordings: Iterable[Recording], about: About = About()) -> None:  # noqa: B008
    """Builds beside `folder` and renames, so it is whole or absent. An existing one is never replaced."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        clear_dead_builds(folder.parent)
        building = Path(tempfile.mkdtemp(prefix=BUILDING_PREFIX, dir=folder.parent))
        try:
            _write_files(building, recordings, about)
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


def _write_files(folder: Path, recordings: Iterable[Recording], about: About) -> None:
    with closing(_open_index(folder, "rwc")) as index:
        index.execute("BEGIN IMMEDIATE")
        with (folder / SAMPLES).open("wb") as samples:
            samples.write(GUARD)
            places: dict[bytes, list[int]] = {}
            rows = [_write_unit(samples, take, places) for take in recordings]
            samples.flush()
            os.fsync(samples.fileno())
        for table, columns, values in (
            ("units", Unit._fields + Traits._fields, rows),
            ("about", About._fields, [about._replace(credit=valid_text(about.credit))]),
        ):
            index.execute(f"CREATE TABLE {table} ({', '.join(columns)})")
            index.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", values)
        index.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        index.commit()


def _write_unit(samples: BinaryIO, take: Recording, places: dict[bytes, list[int]]) -> tuple[object, ...]:
    """Units that differ only in level or mapping share their samples."""
    scale = FULL_SCALE / float(abs(take.audio).max())
    channels = np.ascontiguousarray(np.rint(take.audio * scale).astype(SAMPLE_TYPE).T)
    starts = places.setdefault(hashlib.sha256(channels.data).digest(), [])
    if not starts:
        peaks = np.maximum.reduceat(abs(channels).max(axis=0), np.arange(0, len(take.audio), PEAK_FRAMES))
        for part in (*channels, np.maximum.accumulate(peaks[::-1])[::-1]):
            starts.append(samples.tell() // SAMPLE_TYPE.itemsize)
            samples.write(part.tobytes() + GUARD)
    loudness = attack_loudness(take.audio, take.rate_hz)
    numbers = (take.rate_hz, take.pitch, take.velocity, loudness * scale, take.release_share, take.release_decay_db_s)
    flags = (bool(take.is_pitched), bool(take.follows_previous))
    traits = Traits(loudness, brightness_hz(take.audio, take.rate_hz), valid_text(take.source), *flags)
    return (*starts, len(take.audio), *map(float, numbers), *map(int, take.zone), *traits)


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
        corpus = Corpus(samples, [Unit(*row[:split]) for row in rows], [Traits(*row[split:]) for row in rows], about)
        if not corpus.note_indices or not all(unit.is_playable(len(samples)) for unit in corpus.units):
            raise ValueError("its index does not match its samples")
    except (OSError, sqlite3.Error, ValueError, TypeError) as error:
        raise AgogicError(f'The corpus "{folder}" is damaged ({error}). Remove it and make it again.') from error
    return corpus
