"""Matching-pursuit atoms, and how their energy falls into frequency bands."""

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.dsp.filter_banks import even_band_edges_hz
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ

Atoms = NDArray[np.void]
"""Frames by atoms."""
HOP = 128
FRAME_RATE_HZ = ANALYSIS_RATE_HZ / HOP
WINDOW_VARIANCE = 0.02


def band_shares(count: int, scales: tuple[int, ...]) -> Floats:
    """Places by bands. An atom's place is its scale plus its bin."""
    grid_hz = np.arange(0, ANALYSIS_RATE_HZ / 2, 10.0)
    in_band = (
        np.digitize(grid_hz, even_band_edges_hz(count, ANALYSIS_RATE_HZ))[:, None] == np.arange(1, count + 1)
    ).astype(float)
    shares = np.zeros((2 * max(scales), count))
    for scale in scales:
        centres_hz = np.arange(scale)[:, None] * ANALYSIS_RATE_HZ / (2 * scale)
        width_hz = ANALYSIS_RATE_HZ / (2 * np.pi * scale * np.sqrt(2 * WINDOW_VARIANCE))
        spectra = np.exp(-0.5 * np.minimum(((grid_hz - centres_hz) / width_hz) ** 2, 100))
        shares[scale : 2 * scale] = spectra @ in_band / spectra.sum(axis=1, keepdims=True)
    return shares
