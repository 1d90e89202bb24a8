"""Rows of text inside a margin, and their place at the foot of a terminal."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import NamedTuple

from rich.cells import cell_len
from rich.console import COLOR_SYSTEMS, Console, ConsoleOptions
from rich.live import Live
from rich.segment import Segment
from rich.style import StyleType
from rich.text import Text

from .large_text import LargeText

MARGIN, KEPT_ROWS = "  ", 512
TO_EARLIER_LINE, ERASE_REST = "\r\x1b[{}A", "\x1b[K"

Part = tuple[str, str]
"""A text and its style."""


class Line(NamedTuple):
    parts: tuple[Part, ...] = ()
    no_wrap: bool = False


Row = Line | LargeText


def line(text: str, style: str = "", *, no_wrap: bool = False) -> Line:
    return Line(((text, style),), no_wrap)


def _inner(width: int) -> int:
    return max(1, width - 2 * len(MARGIN))


def _fits(text: str, width: int) -> bool:
    return text.isprintable() and (len(text) if text.isascii() else cell_len(text)) <= _inner(width)


def _laid_out(console: Console, width: int, row: Row) -> list[list[Segment]]:
    text = row if isinstance(row, LargeText) else Text.assemble(*row.parts, no_wrap=row.no_wrap)
    return console.render_lines(text, console.options.update(width=_inner(width), height=None), pad=False)


@lru_cache(KEPT_ROWS)
def _escapes(console: Console, style: StyleType | None) -> tuple[str, str]:
    """What comes before and after a text in this style."""
    found, colours = console.get_style(style or ""), COLOR_SYSTEMS.get(console.color_system or "")
    before, after = (found.without_color if console.no_color else found).render(" ", color_system=colours).split(" ")
    return before, after


@lru_cache(KEPT_ROWS)
def _painted(console: Console, width: int, row: Row) -> list[str]:
    """Most rows fit as they are, and laying one out costs more than the piano's sound does."""
    if isinstance(row, Line) and _fits("".join([text for text, _ in row.parts]), width):
        return [MARGIN + "".join([text.join(_escapes(console, style)) for text, style in row.parts])]
    lines = _laid_out(console, width, row)
    return [MARGIN + "".join([each.text.join(_escapes(console, each.style)) for each in line]) for line in lines]


class Page:
    def __init__(self, *rows: Row) -> None:
        self.rows = (Line(), *rows, Line())

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        for row in self.rows:
            for segments in _laid_out(console, options.max_width, row):
                yield from (Segment(MARGIN), *segments, Segment.line())


class Screen:
    """Rich places a page, and keeps messages above it. One of the same shape is simply written over the last."""

    def __init__(self, console: Console) -> None:
        self._console, self._page = console, Page()
        self._lines: list[str] = []
        self._size = console.size
        self._live = Live(self, console=console, auto_refresh=False, redirect_stdout=False)

    def __rich__(self) -> Page:
        return self._page

    @contextmanager
    def shown(self) -> Iterator["Screen"]:
        with self._live:
            yield self

    def draw(self, page: Page) -> None:
        console, size = self._console, self._console.size
        lines = [line for row in page.rows for line in _painted(console, size.width, row)]
        keeps_shape = size == self._size and size.height >= len(lines) == len(self._lines)
        has_changed, self._page, self._lines, self._size = lines != self._lines, page, lines, size
        if not keeps_shape or console.legacy_windows or console.is_dumb_terminal:
            self._live.refresh()
        elif has_changed:
            console.file.write(TO_EARLIER_LINE.format(len(lines) - 1) + f"{ERASE_REST}\n".join(lines) + ERASE_REST)
            console.file.flush()
