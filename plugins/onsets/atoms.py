"""The matching-pursuit atoms of each frame, and how their energy falls into frequency bands."""

import numpy as np
from numpy.typing import NDArray

from ...bindings.pursuit import PAPERS_DICTIONARY, Pursuit
from ...engine.arrays import Floats
from ...engine.dsp.filter_banks import even_band_edges_hz
from ...engine.dsp.framing import Framer
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ

Atoms = NDArray[np.void]
"""Frames by atoms."""
HOP = 128
FRAME_RATE_HZ = ANALYSIS_RATE_HZ / HOP
WINDOW_VARIANCE = 0.02
# Greedy picks go where the energy is. Without this tilt, the bass takes nearly all of them.
PRE_EMPHASIS = 0.95
PLACES = 2 * PAPERS_DICTIONARY.frame
"""An atom's place is its scale plus its bin."""


def band_shares(count: int, scales: tuple[int, ...] = PAPERS_DICTIONARY.scales) -> Floats:
    """Places by bands. Atoms of other scales count for nothing."""
    grid_hz = np.arange(0, ANALYSIS_RATE_HZ / 2, 10.0)
    in_band = (
        np.digitize(grid_hz, even_band_edges_hz(count, ANALYSIS_RATE_HZ))[:, None] == np.arange(1, count + 1)
    ).astype(float)
    shares = np.zeros((PLACES, count))
    for scale in scales:
        centres_hz = np.arange(scale)[:, None] * ANALYSIS_RATE_HZ / (2 * scale)
        width_hz = ANALYSIS_RATE_HZ / (2 * np.pi * scale * np.sqrt(2 * WINDOW_VARIANCE))
        spectra = np.exp(-0.5 * np.minimum(((grid_hz - centres_hz) / width_hz) ** 2, 100))
        shares[scale : 2 * scale] = spectra @ in_band / spectra.sum(axis=1, keepdims=True)
    return shares


def band_energies(atoms: Atoms, shares: Floats) -> Floats:
    return np.einsum("fa,fab->fb", atoms["energy"], shares[atoms["scale"] + atoms["bin"]])


class AtomStream:
    def __init__(self) -> None:
        self._pursuit, self._framer = Pursuit(), Framer(PAPERS_DICTIONARY.frame + 1, HOP)

    def push(self, samples: Floats, atom_count: int) -> Atoms:
        stretch = self._framer.push(samples)
        return self._pursuit.decompose(stretch[1:] - PRE_EMPHASIS * stretch[:-1], HOP, atom_count)
