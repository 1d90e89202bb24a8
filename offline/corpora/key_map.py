"""Which unit plays each key and velocity, as text and as a picture."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...bindings.sampler import Unit, select_units
from ...engine.music.keys import PIANO_KEYS, key_name

VELOCITIES = range(1, 128)
# Moved further than this, a note is heard to be another note.
NEAR_SEMITONES = 2.5
LAYER_MARKS = "123456789abcdefghijklmnopqrstuvwxyz"
TEXT_ROW_VELOCITIES = range(124, 0, -8)


class KeyMap:
    """Its arrays are velocities by piano keys."""

    def __init__(self, units: Sequence[Unit]) -> None:
        chosen = select_units(units, [(key, velocity) for velocity in VELOCITIES for key in PIANO_KEYS])
        self.indices = np.array([index for index, _ in chosen]).reshape(len(VELOCITIES), -1)
        self.semitones = np.array(PIANO_KEYS) - np.array([unit.pitch for unit in units])[self.indices]
        recorded = [(round(unit.pitch), unit.velocity) for unit in units]
        on_key = {key: sorted({v for other, v in recorded if other == key}) for key in {key for key, _ in recorded}}
        self.layers = np.array([on_key[key].index(velocity) + 1 for key, velocity in recorded])[self.indices]

    @property
    def gaps(self) -> list[int]:
        """The keys that have no recording near them."""
        return [
            key for key, far in zip(PIANO_KEYS, abs(self.semitones).min(axis=0), strict=True) if far > NEAR_SEMITONES
        ]

    def text(self) -> str:
        lines = []
        for velocity in TEXT_ROW_VELOCITIES:
            marks = (
                LAYER_MARKS[min(layer, len(LAYER_MARKS)) - 1]
                if moved <= 0.5
                else "-"
                if moved <= NEAR_SEMITONES
                else " "
                for layer, moved in zip(self.layers[velocity - 1], abs(self.semitones[velocity - 1]), strict=True)
            )
            lines.append(f"{velocity:3} |{''.join(marks)}|")
        octaves = "".join(key_name(key).ljust(12) for key in PIANO_KEYS if key % 12 == 0)
        legend = "Velocity by key. A recorded key shows its layer; - is moved by up to two semitones; a blank is a gap."
        return "\n".join([*lines, f"     A0 {octaves.rstrip()}", legend])

    def draw(self, path: Path, title: str) -> None:
        from matplotlib.figure import Figure  # Slow to import.

        figure = Figure((12, 5), layout="constrained")
        axes = figure.subplots()
        extent = (PIANO_KEYS[0] - 0.5, PIANO_KEYS[-1] + 0.5, 0.5, 127.5)
        shading = axes.imshow(
            abs(self.semitones), "YlOrRd", origin="lower", extent=extent, aspect="auto", vmin=0, vmax=6
        )
        rows, columns = np.nonzero(np.diff(self.indices, axis=0))
        axes.hlines(rows + 1.5, columns + extent[0], columns + extent[0] + 1, "0.2", linewidth=0.6)
        rows, columns = np.nonzero(np.diff(self.indices, axis=1))
        axes.vlines(columns + extent[0] + 1, rows + 0.5, rows + 1.5, "0.2", linewidth=0.6)
        octaves = [key for key in PIANO_KEYS if key % 12 == 0]
        axes.set_xticks(octaves, map(key_name, octaves))
        axes.set(xlabel="Key", ylabel="Velocity")
        axes.set_title(title, parse_math=False)
        figure.colorbar(shading, label="Semitones that the unit is moved by", extend="max")
        figure.savefig(path, dpi=100)
