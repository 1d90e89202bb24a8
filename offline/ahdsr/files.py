"""The two JSON files that hold tones: an instrument's parameters, and a piece's note objects."""

import json
import os
from collections.abc import Iterable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, TypeGuard

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...engine.files.paths import PathLike, replacing
from ...engine.files.text import read_json, valid_text
from ...engine.music.notes import LONGEST_S
from .tone import ENVELOPE_FIELDS, NOISE_BANDS_HZ, PARTIAL_FIELDS, Tone

INSTRUMENT, NOTES = "agogic-instrument", "agogic-notes"
VERSIONS = {INSTRUMENT: 1, NOTES: 1}
MADE_BY = {INSTRUMENT: "an instrument from `agogic corpus fit`", NOTES: "note objects from `agogic notes`"}
LARGEST_BYTES, MOST_PARTIALS = 256 << 20, 500
# For each number: its range, and the decimals that are written.
LIMITS = {
    "start_s": (0, LONGEST_S, 4),
    "key": (0, 127, 0),
    "velocity": (1, 127, 0),
    "attack_s": (0.0001, 10, 4),
    "attack_shape": (0.1, 10, 2),
    "hold_s": (0, 60, 4),
    "duration_s": (0.001, 120, 4),
    "release_s": (0.001, 60, 3),
    "release_shape": (0.1, 10, 2),
    "ratio": (0.01, 2000, 4),
    "level_db": (-400, 60, 1),
    "decay_db_s": (0, 10000, 1),
    "decay_shape": (0.1, 10, 2),
    "sustain_db": (-200, 0, 1),
    "sustain_db_s": (0, 10000, 1),
    "beat_hz": (-100, 100, 2),
    "right_db": (-100, 100, 1),
    "left_phase": (-100, 100, 1),
    "right_phase": (-100, 100, 1),
}
TABLES = {"partials": PARTIAL_FIELDS, "noise": ENVELOPE_FIELDS}


@dataclass(frozen=True)
class NoteObject:
    start_s: float
    tone: Tone


def names_json(path: object) -> bool:
    return isinstance(path, str | os.PathLike) and Path(path).suffix.lower() == ".json"


def save_instrument(path: PathLike, tones: Iterable[Tone], credit: str) -> None:
    _save(path, INSTRUMENT, {"credit": credit}, map(vars, tones))


def save_notes(path: PathLike, notes: Iterable[NoteObject], duration_s: float) -> None:
    _save(path, NOTES, {"duration_s": round(duration_s, 6)}, ({"start_s": n.start_s} | vars(n.tone) for n in notes))


def load_instrument(path: PathLike) -> tuple[list[Tone], str]:
    """The tones, and their credit."""
    header, entries = _load(path, INSTRUMENT, ())
    if not entries:
        raise AgogicError(f'"{path}" has no notes. Fit it again.')
    return [Tone(**entry) for entry in entries], valid_text(str(header.get("credit") or ""))


def load_notes(path: PathLike) -> tuple[list[NoteObject], float]:
    """In order of time, with the length in seconds of the recording that they came from."""
    header, entries = _load(path, NOTES, ("start_s",))
    duration_s = _number({"duration_s": 0} | header, "duration_s", f'"{path}"', "start_s")
    return sorted(
        (NoteObject(entry.pop("start_s"), Tone(**entry)) for entry in entries), key=lambda n: n.start_s
    ), duration_s


def _save(path: PathLike, kind: str, header: dict[str, object], entries: Iterable[dict[str, Any]]) -> None:
    def written(name: str, value: Any) -> object:
        if name in TABLES:
            return [[written(*cell) for cell in zip(TABLES[name], row, strict=True)] for row in value.tolist()]
        low, high, decimals = LIMITS[name]
        number = round(float(min(high, max(low, value))), decimals)
        return int(number) if number == int(number) else number

    header = {"format": kind, "version": VERSIONS[kind]} | header
    header |= {"partial_fields": PARTIAL_FIELDS, "noise_fields": ENVELOPE_FIELDS}
    lines = [json.dumps({n: written(n, v) for n, v in entry.items()}, separators=(",", ":")) for entry in entries]
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(header)[:-1] + ', "notes": [\n' + ",\n".join(lines) + "\n]}\n", "utf-8")


def _load(path: PathLike, kind: str, more_names: tuple[str, ...]) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    content = read_json(path, LARGEST_BYTES)
    if not isinstance(content, dict) or content.get("format") != kind:
        raise AgogicError(f'"{path}" does not have "format": "{kind}". Give {MADE_BY[kind]}.')
    version = content.get("version")
    if not _is_number(version) or version < 1 or version % 1:
        raise AgogicError(f'"{path}": version is {_shown(version)}. Give the number {VERSIONS[kind]}.')
    if version > VERSIONS[kind]:
        raise AgogicError(f'"{path}" has format version {version}. Upgrade Agogic to open it.')
    if not isinstance(content.get("notes"), list):
        raise AgogicError(f'"{path}" has no list called "notes". Make it again.')
    names = [*more_names, *(field.name for field in fields(Tone))]
    return content, [
        {name: (_table if name in TABLES else _number)(entry, name, f'"{path}", note {count}') for name in names}
        for count, entry in enumerate(content["notes"], 1)
    ]


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _shown(value: object) -> str:
    return "missing" if value is None else f"{'the text ' if isinstance(value, str) else ''}{value!r:.40}"


def _number(entry: Any, name: str, place: str, limits_of: str | None = None) -> float:
    low, high, decimals = LIMITS[limits_of or name]
    value = entry.get(name) if isinstance(entry, dict) else None
    if not (_is_number(value) and low <= value <= high and (decimals or value == int(value))):
        wanted = f"a {'' if decimals else 'whole '}number from {low} to {high}"
        raise AgogicError(f"{place}: {name} is {_shown(value)}. Give {wanted}.")
    return float(value) if decimals else int(value)


def _table(entry: Any, name: str, place: str) -> Floats:
    columns = TABLES[name]
    counts = range(1, MOST_PARTIALS + 1) if name == "partials" else (0, len(NOISE_BANDS_HZ))
    try:
        rows = np.array(entry[name], float).reshape(len(entry[name]), len(columns))
    except (KeyError, TypeError, ValueError, OverflowError):
        rows = None
    if rows is None or len(rows) not in counts:
        wanted = f"{counts[0]} {'or' if name == 'noise' else 'to'} {counts[-1]}"
        raise AgogicError(f"{place}: {name} must be {wanted} rows of {', '.join(columns)}.")
    lows, highs, _ = np.array([LIMITS[column] for column in columns]).T
    for row, column in np.argwhere(~((rows >= lows) & (rows <= highs))):
        _number({columns[column]: rows[row, column].item()}, columns[column], f"{place}, row {row + 1} of {name}")
    return rows
