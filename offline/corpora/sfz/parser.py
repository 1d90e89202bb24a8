"""SFZ text to headers and opcodes, with its comments, `#define` and `#include` dealt with."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from ....engine.errors import AgogicError
from ....engine.files.text import read_text
from .files import Finder

LARGEST_TEXT_BYTES = 32 << 20
"""For a file, and for all that its includes and variables expand to."""
DEEPEST_INCLUDE, MOST_INCLUDES = 32, 50_000

COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
# A value may hold spaces and sharps, so it runs up to whatever starts the next item.
VALUE = r"(?:[^\s<]|\s++(?![\w$]++\s*+=|#include|#define))*+"
ITEM = re.compile(
    r"<\s*(?P<header>\w+)\s*>"
    r'|#include\s*(?:"(?P<include>[^"]*)"|(?P<bare_include>\S+))'
    rf"|#define\s+(?P<variable>\$\w+)(?:\s+(?P<meaning>[\w$]+=.*|{VALUE}))?"
    rf"|(?<![\w$])(?P<name>[\w$]++)\s*+=(?P<value>{VALUE})"
)
VARIABLE = re.compile(r"\$\w+")


class Item(NamedTuple):
    """An opcode; or a header, whose value is None."""

    name: str
    value: str | None
    place: str


class Parser:
    def __init__(self, finder: Finder) -> None:
        self._finder = finder
        self._variables: dict[str, str] = {}
        self._characters = self._includes = 0

    def items(self, path: Path, including: tuple[Path, ...] = ()) -> Iterator[Item]:
        text = read_text(path, LARGEST_TEXT_BYTES)
        self._spend(len(text), f'"{path}"')
        lines = COMMENT.sub(lambda comment: "\n" * comment[0].count("\n") or " ", text).split("\n")
        for number, line in enumerate(lines, 1):
            yield from self._line(line, f'"{path}", line {number}', (*including, path))

    def _line(self, line: str, place: str, including: tuple[Path, ...]) -> Iterator[Item]:
        if "#define" not in line and "#include" not in line:
            line = self._expanded(line, place)  # A variable may stand for whole opcodes.
        for match in ITEM.finditer(line):
            if match["header"]:
                yield Item(match["header"].lower(), None, place)
            elif match["variable"]:
                self._variables[match["variable"]] = self._expanded(match["meaning"] or "", place).strip()
            elif match["name"]:
                name, value = (self._expanded(match[part], place).strip() for part in ("name", "value"))
                yield Item(name.lower(), value.strip('"'), place)
            else:
                name = self._expanded(match["include"] or match["bare_include"] or "", place)
                yield from self.items(self._included(name, place, including), including)

    def _included(self, name: str, place: str, including: tuple[Path, ...]) -> Path:
        # Players look beside the main file, but some authors count from the file that includes.
        path = self._finder.find(name) or self._finder.find(name, start=including[-1].parent)
        if path is None:
            raise AgogicError(f'{place}: the included file "{name}" is missing. Restore it, or mend the path.')
        if any(path.samefile(outer) for outer in including):
            chain = " > ".join(outer.name for outer in (*including, path))
            raise AgogicError(f"{place}: the includes form a loop ({chain}). Remove one of them.")
        self._includes += 1
        if len(including) > DEEPEST_INCLUDE or self._includes > MOST_INCLUDES:
            raise AgogicError(f"{place}: includes are limited to {MOST_INCLUDES}, and to a depth of {DEEPEST_INCLUDE}.")
        return path

    def _expanded(self, text: str, place: str) -> str:
        def meaning(match: re.Match[str]) -> str:
            """Text may follow a name directly, as in `$NOTEv1`, so the longest name that is defined counts."""
            for end in range(min(len(match[0]), 100), 1, -1):
                if (found := self._variables.get(match[0][:end])) is not None:
                    self._spend(len(found), place)
                    return found + match[0][end:]
            return match[0]

        return VARIABLE.sub(meaning, text)

    def _spend(self, characters: int, place: str) -> None:
        self._characters += characters
        if self._characters > LARGEST_TEXT_BYTES:
            raise AgogicError(
                f"{place}: includes and variables expand past the limit of {LARGEST_TEXT_BYTES >> 20} MB."
            )
