"""The record of where the plug-in has been put, by which it is kept up to date and removed."""

import json
import logging
from contextlib import suppress
from pathlib import Path

from ...engine.errors import AgogicError
from ...engine.files.paths import data_home, replacing
from .bundles import LV2, NAMES, home_note, usual_places
from .controls import HOME_NOTE
from .lv2 import write_menus

FORMAT, VERSION = "agogic-plug-in", 1

log = logging.getLogger(__name__)


def record_path() -> Path:
    return data_home() / "plug-in.json"


def recorded_places() -> list[Path]:
    """A damaged record counts as none, since installing again mends it."""
    try:
        record = json.loads(record_path().read_bytes())
        if record["version"] > VERSION:
            raise AgogicError(f'"{record_path()}" is from a later version of Agogic. Upgrade, or delete that file.')
        return [place for place in map(Path, record["places"]) if place.name in NAMES and place.is_absolute()]
    except (FileNotFoundError, NotADirectoryError):
        return []
    except (OSError, ValueError, TypeError, KeyError, RecursionError):
        log.warning('"%s" is damaged, so only the usual plug-in folders are known.', record_path())
        return []


def record_places(places: list[Path]) -> None:
    record = {"format": FORMAT, "version": VERSION, "places": sorted(set(map(str, places)))}
    with replacing(record_path()) as temporary:
        temporary.write_text(json.dumps(record, indent=1), encoding="utf-8")


def renew_menus() -> None:
    """For when a piano or a style has come or gone. VST3 and CLAP look for themselves, but LV2's menus are a file."""
    try:
        for bundle in filter(_is_lv2_of_this_home, {*recorded_places(), *usual_places()}):
            write_menus(bundle)
    except AgogicError as error:
        log.warning("The LV2 plug-in's menus are out of date. %s", error)


def _is_lv2_of_this_home(place: Path) -> bool:
    with suppress(OSError):
        return place.name == LV2 and (place / HOME_NOTE).read_bytes() == home_note()
    return False
