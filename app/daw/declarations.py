"""Writes declared.h and declared.c, through which native/daw/ gets the controls, the decoder and the built-in styles.

setup.py runs this before anything is compiled, so it needs only Python's own library.
"""

import json
import sys
import zlib
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from ...engine.parameters import RATE, Parameter
from ...plugins.effects.parameters import ROOM_PARAMETERS
from ...plugins.piano.parameters import PIANO_PARAMETERS
from ...plugins.style.parameters import STYLE_PARAMETERS
from . import controls
from .controls import CONTROLS, STATUSES, title_of

STYLE_FOLDER = Path(__file__).parents[2] / "plugins" / "style"
NODES = {"AG_STYLE_NODE": STYLE_PARAMETERS, "AG_PIANO_NODE": PIANO_PARAMETERS, "AG_ROOM_NODE": ROOM_PARAMETERS}


def write_declarations(folder: Path, release: str) -> None:
    decoder = (STYLE_FOLDER / "live.bin").read_bytes()
    styles = json.loads((STYLE_FOLDER / "styles.json").read_text(encoding="utf-8"))
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "declared.h").write_text(_header(release, len(decoder), len(styles)), encoding="utf-8")
    (folder / "declared.c").write_text(_tables(decoder, styles), encoding="utf-8")


def _header(release: str, decoder_bytes: int, style_count: int) -> str:
    constants = {
        "VERSION": release,
        "LV2_URI": controls.LV2_URI,
        "DESCRIPTION": controls.DESCRIPTION,
        "NO_STYLE_LABEL": controls.NO_STYLE_LABEL,
        "HOME_NOTE": controls.HOME_NOTE,
        "HOME_NOTE_HEADING": controls.HOME_NOTE_HEADING,
        "FIRST_NAMED_NUMBER": controls.NAMED_NUMBERS[0],
        "LAST_NAMED_NUMBER": controls.NAMED_NUMBERS[-1],
        "LOWEST_RATE_HZ": RATE.low,
        "DEFAULT_RATE_HZ": RATE.default,
        "HIGHEST_RATE_HZ": RATE.high,
        "DECODER_FILE_BYTES": decoder_bytes,
        "BUILT_IN_STYLE_COUNT": style_count,
    }
    lines = [
        "#pragma once",
        *(f"#define AG_{name} {json.dumps(value)}" for name, value in constants.items()),
        f"enum {_enumerated([*(control.name for control in CONTROLS), 'controls'])};",
        f"typedef enum {_enumerated([*STATUSES, 'statuses'])} ag_status;",
    ]
    return "\n".join(lines) + "\n"


def _tables(decoder: bytes, styles: dict[str, Any]) -> str:
    built_in = (_style(name, stored, zlib.crc32(decoder)) for name, stored in styles.items())
    lines = [
        '#include "controls.h"',
        f"const ag_control_facts AG_CONTROL_FACTS[] = {_braced(map(_facts, CONTROLS))};",
        f"const char *const AG_STATUS_TEXTS[] = {_braced(map(json.dumps, STATUSES.values()))};",
        f"const ag_built_in_style AG_BUILT_IN_STYLES[] = {_braced(built_in)};",
        f"const uint8_t AG_DECODER_FILE[] = {_braced(decoder)};",
    ]
    return "\n".join(lines) + "\n"


def _facts(control: Parameter) -> str:
    places = ((node, declared.index(control)) for node, declared in NODES.items() if control in declared)
    shown = (title_of(control), control.unit, control.low, control.high, control.default, control.is_integer)
    return _braced([*map(json.dumps, shown), *next(places, ("AG_MENU", 0))])


def _style(name: str, stored: dict[str, Any], decoder_checksum: int) -> str:
    fields = {
        "magic": _braced(b"AGLS"),
        "version": "AG_LIVE_STYLE_VERSION",
        "decoder_checksum": f"{decoder_checksum}u",
        "touch": _designated(stored["touch"]),
        "code": _braced(stored["code"]),
        "readout": _braced(map(_braced, stored["live"])),
    }
    return _braced([json.dumps(name), _designated(fields)])


def _enumerated(names: Iterable[str]) -> str:
    return _braced(f"AG_{name.upper()}" for name in names)


def _designated(fields: dict[str, Any]) -> str:
    return _braced(f".{name} = {value}" for name, value in fields.items())


def _braced(values: Iterable[object]) -> str:
    return "{" + ", ".join(map(str, values)) + "}"


if __name__ == "__main__":
    write_declarations(Path(sys.argv[1]), version("agogic"))
