"""Finds the files that an SFZ names, which was often written on a system that ignores case."""

import os
import unicodedata
from contextlib import suppress
from pathlib import Path

from ....engine.files.text import LEGACY_BYTE

CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp932", "gbk", "mac_roman")


class Finder:
    def __init__(self, root: Path) -> None:
        self.root = root
        self._listings: dict[Path, dict[str, str]] = {}

    def find(self, *pieces: str, start: Path | None = None) -> Path | None:
        """The file that the pieces name when joined. They may come from files in different encodings."""
        for spelling in _spellings(pieces):
            anchor = Path(spelling).anchor
            for path in [start or self.root, *([Path(anchor)] if anchor else [])]:
                for part in filter(None, spelling[len(anchor) :].split("/")):
                    path = path / (part if os.path.lexists(path / part) else self._entry(path, part))
                if os.path.isfile(path):  # noqa: PTH113 (Path.is_file raises for a name that is too long.)
                    return path
        return None

    def _entry(self, folder: Path, name: str) -> str:
        if folder not in self._listings:
            self._listings[folder] = {}
            with suppress(OSError, ValueError):
                self._listings[folder] = {_folded(entry.name): entry.name for entry in sorted(folder.iterdir())}
        return self._listings[folder].get(_folded(name), name)


def _spellings(pieces: tuple[str, ...]) -> list[str]:
    """The code page that names a file that exists is the right one."""
    written = "".join(pieces)
    spellings = [written]
    if LEGACY_BYTE.search(written):
        spellings += [_decoded(written, page) for page in CODE_PAGES]
        spellings += [
            "".join(_decoded(piece, page) if LEGACY_BYTE.search(piece) else piece for piece in pieces)
            for page in CODE_PAGES
        ]
    # Only now, since the second byte of a Japanese or Chinese character can be a backslash.
    return [spelling.replace("\\", "/") for spelling in dict.fromkeys(spellings)]


def _decoded(text: str, code_page: str) -> str:
    return text.encode(errors="surrogateescape").decode(code_page, "replace")


def _folded(name: str) -> str:
    # Under an ASCII locale, a folder lists its UTF-8 names as bytes.
    name = name.encode(errors="surrogateescape").decode(errors="surrogateescape")
    return unicodedata.normalize("NFC", name).casefold().strip()
