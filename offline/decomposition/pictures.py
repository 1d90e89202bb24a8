"""A picture of atoms. It is gathered on a fixed grid, so a long file needs no more memory."""

from pathlib import Path

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...plugins.onsets.atoms import WINDOW_VARIANCE, Atoms

COLUMNS, ROWS, RANGE_DB = 1500, 512, 70


class AtomPicture:
    """Each atom is a blob as long and as wide as it is."""

    def __init__(self, duration_s: float) -> None:
        self._duration_s = max(duration_s, 0.01)
        self._energies: dict[int, Floats] = {}

    def add(self, atoms: Atoms) -> None:
        columns = np.clip(atoms["time_s"] / self._duration_s * COLUMNS, 0, COLUMNS - 1).astype(int)
        rows = np.minimum(ROWS - 1, np.rint(atoms["frequency_hz"] / (ANALYSIS_RATE_HZ / 2) * ROWS)).astype(int)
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
            length_s = scale / ANALYSIS_RATE_HZ * np.sqrt(WINDOW_VARIANCE / 2)
            total += gaussian_filter(
                energies, (ROWS / (2 * np.pi * length_s * ANALYSIS_RATE_HZ), length_s / self._duration_s * COLUMNS)
            )
        figure = Figure((15, 6), layout="constrained")
        axes = figure.subplots()
        levels_db = 10 * np.log10(total / (total.max() or 1) + 1e-12)
        extent = (0, self._duration_s, 0, ANALYSIS_RATE_HZ / 2000)
        image = axes.imshow(levels_db, "magma", origin="lower", extent=extent, aspect="auto", vmin=-RANGE_DB, vmax=0)
        axes.set(xlabel="Seconds", ylabel="kHz")
        axes.set_title(title, parse_math=False)
        figure.colorbar(image, label="Energy of the atoms, dB")
        figure.savefig(path, dpi=100)
