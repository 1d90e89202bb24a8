"""Rows of text inside a margin. Most are the same from one redraw to the next, and are laid out only once."""

from collections.abc import Iterator
from functools import lru_cache

from rich.console import Console, ConsoleOptions
from rich.segment import Segment
from rich.style import StyleType
from rich.text import Span, Text

from .large_text import LargeText

MARGIN_CELLS, KEPT_ROWS = 2, 512


@lru_cache(KEPT_ROWS)
def _laid_out(
    console: Console, width: int, row: LargeText | tuple[str, StyleType, tuple[Span, ...], bool | None]
) -> list[Segment]:
    text = row if isinstance(row, LargeText) else Text(row[0], row[1], spans=list(row[2]), no_wrap=row[3])
    lines = console.render_lines(text, console.options.update(width=width, height=None), pad=False, new_lines=True)
    return [segment for line in lines for segment in (Segment(" " * MARGIN_CELLS), *line)]


class Page:
    def __init__(self, *rows: Text | LargeText) -> None:
        self._rows = (Text(), *rows, Text())

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> Iterator[Segment]:
        for row in self._rows:
            key = row if isinstance(row, LargeText) else (row.plain, row.style, tuple(row.spans), row.no_wrap)
            yield from _laid_out(console, max(1, options.max_width - 2 * MARGIN_CELLS), key)
