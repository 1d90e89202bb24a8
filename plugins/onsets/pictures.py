"""Pictures of onsets and of atoms. Each is gathered on a fixed grid, so a long file needs no more memory."""

from pathlib import Path

import numpy as np

from ...engine.arrays import Floats
from .bands import WINDOW_VARIANCE, Atoms
from .framing import RATE_HZ

COLUMNS, ROWS, RANGE_DB = 1500, 512, 70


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


class AtomPicture:
    """Each atom is a blob as long and as wide as it is."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = max(duration_s, 0.01)
        self._energies: dict[int, Floats] = {}

    def add(self, atoms: Atoms) -> None:
        columns = np.clip(atoms["time_s"] / self._duration_s * COLUMNS, 0, COLUMNS - 1).astype(int)
        rows = np.minimum(ROWS - 1, np.rint(atoms["frequency_hz"] / (RATE_HZ / 2) * ROWS)).astype(int)
        for scale in np.unique(atoms["scale"]).tolist():
            is_it = atoms["scale"] == scale
            if scale not in self._energies:
                self._energies[scale] = np.zeros((ROWS, COLUMNS))
            np.add.at(self._energies[scale], (rows[is_it], columns[is_it]), atoms["energy"][is_it])

    def draw(self, path: Path, title: str) -> None:
        from matplotlib.figure import Figure  # Both are slow to import.
        from scipy.ndimage import gaussian_filter

        total = np.zeros((ROWS, COLUMNS))
        for scale, energies in self._energies.items():
            length_s = scale / RATE_HZ * np.sqrt(WINDOW_VARIANCE / 2)
            total += gaussian_filter(
                energies, (ROWS / (2 * np.pi * length_s * RATE_HZ), length_s / self._duration_s * COLUMNS)
            )
        figure = Figure((15, 6), layout="constrained")
        axes = figure.subplots()
        levels_db = 10 * np.log10(total / (total.max() or 1) + 1e-12)
        extent = (0, self._duration_s, 0, RATE_HZ / 2000)
        image = axes.imshow(levels_db, "magma", origin="lower", extent=extent, aspect="auto", vmin=-RANGE_DB, vmax=0)
        axes.set(xlabel="Seconds", ylabel="kHz")
        axes.set_title(title, parse_math=False)
        figure.colorbar(image, label="Energy of the atoms, dB")
        figure.savefig(path, dpi=100)
