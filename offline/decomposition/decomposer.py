"""A recording as Gabor atoms, frame by frame, and the sound that those atoms make."""

import numpy as np

from ...bindings.pursuit import Dictionary, Pursuit
from ...engine.arrays import Floats
from ...engine.dsp.framing import Framer
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...plugins.onsets.atoms import Atoms

ATOM_FIELDS = ("frame", "time_s", "frequency_hz", "scale", "amplitude", "phase", "energy")
ATOM_ROW = np.dtype(
    [(name, "i4" if name in ("frame", "scale") else "f8" if name == "time_s" else "f4") for name in ATOM_FIELDS]
)
OVERLAP = 4


class Decomposer:
    """Takes audio at the analysis rate in blocks of any size. Frames overlap by three quarters, and are crossfaded."""

    def __init__(self, dictionary: Dictionary, atom_count: int, residual_share: float) -> None:
        self._frame, self._hop = dictionary.frame, dictionary.frame // OVERLAP
        self._pursuit, self._framer = Pursuit(dictionary), Framer(self._frame, self._hop)
        self._stop = (atom_count, residual_share)
        # Atoms fade towards a frame's edges, so those are explained worst. Four such windows add up to 1.
        self._window = np.sin(np.pi * (np.arange(self._frame) + 0.5) / self._frame) ** 4 / 1.5
        self._tail = np.zeros((OVERLAP - 1, self._hop))
        self._samples = self.frames = self.atoms = 0
        self._energy = self._error = 0.0

    def push(self, samples: Floats) -> tuple[Atoms, Floats]:
        """Rows of ATOM_ROW for the frames that are now complete, and the rebuilt samples that are now final."""
        self._samples += len(samples)
        return self._advance(samples)

    def finish(self) -> tuple[Atoms, Floats]:
        return self._advance(np.zeros(self._frame - 1 if self._samples else 0, np.float32))

    @property
    def snr_db(self) -> float | None:
        """Of the signal over what the rebuilt sound leaves of it. None for silence."""
        return float(10 * np.log10(self._energy / max(self._error, 1e-20 * self._energy))) if self._energy else None

    def _advance(self, samples: Floats) -> tuple[Atoms, Floats]:
        stretch = self._framer.push(samples)
        atoms = self._pursuit.decompose(stretch, self._hop, *self._stop)
        hops = np.vstack([self._tail, np.zeros((len(atoms), self._hop))])
        parts = (self._pursuit.synthesise(atoms) * self._window).reshape(len(atoms), OVERLAP, self._hop)
        for part in range(OVERLAP):
            hops[part : part + len(atoms)] += parts[:, part]
        self._tail = hops[len(atoms) :]

        first = (self.frames - OVERLAP + 1) * self._hop
        inside = slice(max(0, -first), max(0, min(len(atoms) * self._hop, self._samples - first)))
        original, rebuilt = stretch[inside].astype(float), hops.ravel()[inside]
        self._energy += original @ original
        self._error += (original - rebuilt) @ (original - rebuilt)

        numbers, found = np.nonzero(atoms["scale"])[0], atoms[atoms["scale"] > 0]
        rows = np.empty(len(found), ATOM_ROW)
        rows["frame"] = self.frames + numbers
        rows["time_s"] = (first + numbers * self._hop + found["shift"] + (found["scale"] - 1) / 2) / ANALYSIS_RATE_HZ
        rows["frequency_hz"] = found["bin"] / found["scale"] * (ANALYSIS_RATE_HZ / 2)
        for name in ATOM_FIELDS[3:]:
            rows[name] = found[name]
        self.frames += len(atoms)
        self.atoms += len(rows)
        return rows, rebuilt.astype(np.float32)
