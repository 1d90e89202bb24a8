"""The last minute of the tempo as one line, which shows rushing and dragging."""

from collections import deque

from rich.text import Text

from ..live.drift import Deviation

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

    def line(self) -> Text:
        line, middle = Text("·" * (CELLS - len(self._cells)), no_wrap=True), len(LEVELS) // 2
        for deviation in self._cells:
            if deviation is None:
                line.append("·")
            else:
                level = middle + max(-middle, min(middle, round(deviation.share / LEVEL_SHARE)))
                line.append(LEVELS[level], COLOURS[deviation.verdict])
        return line
