"""The last minute of the tempo as one line, which shows rushing and dragging."""

from collections import deque

from rich.text import Text

from ..live.drift import Drift, verdict

CELLS = 48
LEVELS = "▁▂▃▄▅▆▇"
LEVEL_SHARE = 0.01
"""Each level is this much faster than the one below, and the middle one is the tempo that the song began in."""
COLOURS = {"steady": "green", "rushing": "bright_red", "dragging": "bright_blue"}


class History:
    def __init__(self) -> None:
        self._cells: deque[float | None] = deque(maxlen=CELLS)
        self._drift = Drift()

    def add(self, time_s: float, bpm: float | None) -> None:
        if self._drift.add(time_s, bpm):
            self._cells.append(self._drift.share)

    def line(self) -> Text:
        line, middle = Text("·" * (CELLS - len(self._cells)), no_wrap=True), len(LEVELS) // 2
        for share in self._cells:
            if share is None:
                line.append("·")
            else:
                line.append(
                    LEVELS[middle + max(-middle, min(middle, round(share / LEVEL_SHARE)))], COLOURS[verdict(share)]
                )
        return line

    def verdict(self) -> Text:
        share = self._drift.share
        return Text() if share is None else Text(self._drift.text, COLOURS[verdict(share)])
