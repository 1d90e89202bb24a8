"""A corpus on disk: a folder with a SQLite index of units and one file of 16-bit samples."""

import os
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import platformdirs
from numpy.typing import NDArray

from ...bindings.sampler import GUARD_FRAMES, PEAK_FRAMES, Unit
from ...engine.arrays import Audio
from ...engine.errors import AgogicError

FORMAT_VERSION = 1
INDEX, SAMPLES = "index.sqlite", "samples.i16"
SAMPLE_TYPE = np.dtype("<i2")
FULL_SCALE = 32767
ATTACK_S = 0.3
SCHEMA = """
CREATE TABLE units (
    left_start INTEGER NOT NULL, right_start INTEGER NOT NULL, peaks_start INTEGER NOT NULL, frames INTEGER NOT NULL,
    rate_hz REAL NOT NULL, pitch REAL NOT NULL, velocity REAL NOT NULL, loudness REAL NOT NULL,
    release_share REAL NOT NULL, natural_loudness REAL NOT NULL
)"""


@dataclass(frozen=True)
class Recording:
    """One stereo note or release noise, trimmed to its attack."""

    audio: Audio
    rate_hz: float
    pitch: float
    velocity: float
    release_share: float = 0.0
    """For the noise of a key's release, its RMS over that of the note that it ends."""


@dataclass(frozen=True)
class Corpus:
    samples: NDArray[np.int16]
    units: list[Unit]
    natural_loudness: list[float]
    """The RMS of each unit's attack before it was scaled to fill 16 bits."""


def data_home() -> Path:
    return Path(os.environ.get("AGOGIC_HOME") or platformdirs.user_data_path("agogic", appauthor=False)).expanduser()


def write_corpus(folder: Path, recordings: Iterable[Recording]) -> None:
    """Builds beside `folder` and renames, so it is whole or absent. If another process got there first, that stays."""
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        building = Path(tempfile.mkdtemp(prefix=".building-", dir=folder.parent))
        try:
            _write_files(building, recordings)
            building.rename(folder)
        finally:
            shutil.rmtree(building, ignore_errors=True)
    except (OSError, sqlite3.Error) as error:
        if not (folder / INDEX).exists():
            reason = error.strerror if isinstance(error, OSError) else error
            raise AgogicError(
                f'"{folder}" could not be written: {reason}. Set AGOGIC_HOME to another folder.'
            ) from error


def _write_files(folder: Path, recordings: Iterable[Recording]) -> None:
    guard = bytes(GUARD_FRAMES * SAMPLE_TYPE.itemsize)
    with (folder / SAMPLES).open("wb") as samples, closing(sqlite3.connect(folder / INDEX)) as index:
        index.execute(SCHEMA)
        index.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        samples.write(guard)
        for take in recordings:
            scale = FULL_SCALE / float(abs(take.audio).max())
            loudness = float(np.sqrt(np.mean(take.audio[: round(ATTACK_S * take.rate_hz)] ** 2)))
            left, right = np.rint(take.audio.T * scale).astype(SAMPLE_TYPE)
            peaks = np.maximum.reduceat(np.maximum(abs(left), abs(right)), np.arange(0, len(left), PEAK_FRAMES))
            starts = []
            for part in (left, right, np.maximum.accumulate(peaks[::-1])[::-1]):
                starts.append(samples.tell() // SAMPLE_TYPE.itemsize)
                samples.write(part.tobytes() + guard)
            descriptor = (len(left), take.rate_hz, take.pitch, take.velocity, loudness * scale, take.release_share)
            index.execute("INSERT INTO units VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", (*starts, *descriptor, loudness))
        index.commit()
        samples.flush()
        os.fsync(samples.fileno())


def read_corpus(folder: Path) -> Corpus:
    try:
        with closing(sqlite3.connect(f"{(folder / INDEX).resolve().as_uri()}?mode=ro", uri=True)) as index:
            (version,) = index.execute("PRAGMA user_version").fetchone()
            if version > FORMAT_VERSION:
                raise AgogicError(f'The corpus "{folder}" has format version {version}. Upgrade Agogic to open it.')
            rows = index.execute(f"SELECT {', '.join(Unit._fields)}, natural_loudness FROM units").fetchall()
        samples = np.memmap(folder / SAMPLES, SAMPLE_TYPE, "r")
        units = [Unit(*row[:-1]) for row in rows]
        if all(unit.release_share for unit in units) or not all(unit.is_playable(len(samples)) for unit in units):
            raise ValueError("its index does not match its samples")
    except (OSError, sqlite3.Error, ValueError, TypeError) as error:
        raise AgogicError(f'The corpus "{folder}" is damaged ({error}). Delete it and make it again.') from error
    return Corpus(samples, units, [row[-1] for row in rows])
