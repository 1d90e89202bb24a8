"""The names under which things are kept in the data folder."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from ..errors import AgogicError

LONGEST_NAME = 60
# Refused on every system, so that a data folder can move to Windows.
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[0-9¹²³]) *(\..*)?", re.IGNORECASE)


def check_name(name: str, kind: str, refused_endings: tuple[str, ...]) -> None:
    """Only a plain name passes, so nothing can lie outside its folder. The endings would make it a file's name."""
    is_plain = all(unicodedata.category(character)[0] in "LNM" or character in " ._-+()#" for character in name)
    ending = next((each for each in refused_endings if name.lower().endswith(each)), None)
    if not (is_plain and name[:1].isalnum() and name[-1] not in " ." and len(name) <= LONGEST_NAME) or ending:
        raise AgogicError(
            f"{name!r} cannot name a {kind}. Use up to {LONGEST_NAME} letters, digits, spaces and . _ - + ( ) #, "
            f"starting with a letter or digit, and not ending in {ending or refused_endings[0]}."
        )
    if WINDOWS_DEVICE.fullmatch(name):
        raise AgogicError(f'"{name}" cannot name a {kind}, since Windows keeps it for a device. Choose another name.')


def names_in(folder: Path, suffix: str) -> list[str]:
    """Of the files with this ending. A damaged one is listed too, so that it can be removed."""
    with suppress(OSError):
        return sorted((path.stem for path in folder.glob(f"[!.]*{suffix}")), key=_folded)
    return []


def spelt_as_among(name: str, names: list[str]) -> str | None:
    """Case does not matter, unless several differ only in that."""
    matches = [each for each in names if _folded(each) == _folded(name)]
    return name if name in matches else next(iter(matches), None)


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
