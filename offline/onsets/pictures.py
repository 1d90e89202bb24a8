"""A picture of onsets. It is gathered on a fixed grid, so a long file needs no more memory."""

from pathlib import Path

import numpy as np

from ...engine.arrays import Floats

COLUMNS = 1500


class Outline:
    """The lowest and highest value in each column of a picture."""

    def __init__(self, duration_s: float, rate_hz: float, first_s: float = 0) -> None:
        self._columns_per_value = min(1, COLUMNS / max(1, duration_s * rate_hz))
        self.times_s = first_s + np.arange(COLUMNS + 1) / (self._columns_per_value * rate_hz)
        self.lows, self.highs = np.full(COLUMNS + 1, np.nan), np.full(COLUMNS + 1, np.nan)
        self._count = 0

    def add(self, values: Floats) -> "Outline":
        columns = np.minimum(COLUMNS, (self._count + np.arange(len(values))) * self._columns_per_value).astype(int)
        starts = np.flatnonzero(np.diff(columns, prepend=-1))
        for edge, pick in ((self.lows, np.fmin), (self.highs, np.fmax)):
            edge[columns[starts]] = pick(edge[columns[starts]], pick.reduceat(values, starts))
        self._count += len(values)
        return self


def draw_onsets(path: Path, title: str, waveform: Outline, function: Outline, onsets_s: Floats) -> None:
    from matplotlib.figure import Figure  # Slow to import.

    figure = Figure((15, 6), layout="constrained")
    above, below = figure.subplots(2, sharex=True)
    above.fill_between(waveform.times_s, waveform.lows, waveform.highs, color="0.35", linewidth=0.5)
    below.plot(function.times_s, function.highs, "C0", linewidth=0.9)
    for axes, label in ((above, "Waveform"), (below, "Detection function")):
        # Marks at the top, since full lines would hide the curve wherever onsets are dense.
        axes.vlines(onsets_s, 0.93, 1, "C3", linewidth=1, transform=axes.get_xaxis_transform())
        axes.set_ylabel(label)
        axes.margins(0, 0.12)
    above.set_title(title, parse_math=False)
    below.set_xlabel("Seconds")
    figure.savefig(path, dpi=100)
