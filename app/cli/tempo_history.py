"""The last minute of the tempo as one line, which shows rushing and dragging."""

from collections import deque

from ..live.drift import Deviation
from .terminal_page import Line, Part

CELLS, CELL_S = 48, 1.25
LEVELS = "▁▂▃▄▅▆▇"
LEVEL_SHARE = 0.01
"""Each level is this much faster than the one below, and the middle one is the tempo that the band is to keep."""
COLOURS = {"steady": "green", "rushing": "bright_red", "dragging": "bright_blue"}


class History:
    def __init__(self) -> None:
        self._cells: deque[Deviation | None] = deque(maxlen=CELLS)
        self._next_cell_s = 0.0

    def add(self, time_s: float, deviation: Deviation | None) -> None:
        if time_s >= self._next_cell_s:
            self._next_cell_s = time_s + CELL_S
            self._cells.append(deviation)

    def line(self) -> Line:
        return Line((("·" * (CELLS - len(self._cells)), ""), *map(_cell, self._cells)), no_wrap=True)


def _cell(deviation: Deviation | None) -> Part:
    if deviation is None:
        return "·", ""
    middle = len(LEVELS) // 2
    return LEVELS[middle + max(-middle, min(middle, round(deviation.share / LEVEL_SHARE)))], COLOURS[deviation.verdict]
