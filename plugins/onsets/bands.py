"""Audio at any rate in, the energy of its matching-pursuit atoms by frequency band out."""

from functools import cache

import numpy as np
import soxr

from ...bindings.pursuit import FRAME, Pursuit
from ...engine.arrays import Floats

RATE_HZ, HOP = 22050, 128
FRAME_RATE_HZ = RATE_HZ / HOP
SCALES = (64, 128, 256, 512)
WINDOW_VARIANCE = 0.02
BANDS = 48
# Greedy picks go where the energy is. Without this tilt, the bass takes nearly all of them.
PRE_EMPHASIS = 0.95
# Far above any real signal, and far below where a float's square overflows.
LARGEST_SAMPLE = 1e9


@cache
def band_shares() -> Floats:
    """How an atom's energy falls into bands that widen with frequency. Row `scale + bin` is that atom's."""
    grid_hz = np.arange(0, RATE_HZ / 2, 10.0)
    edges_hz = 500 * np.expm1(np.linspace(np.log1p(20 / 500), np.log1p(RATE_HZ / 2 / 500), BANDS + 1))
    in_band = (np.digitize(grid_hz, edges_hz)[:, None] == np.arange(1, BANDS + 1)).astype(float)
    shares = np.zeros((2 * SCALES[-1], BANDS))
    for scale in SCALES:
        centres_hz = np.arange(scale)[:, None] * RATE_HZ / (2 * scale)
        width_hz = RATE_HZ / (2 * np.pi * scale * np.sqrt(2 * WINDOW_VARIANCE))
        spectra = np.exp(-0.5 * np.minimum(((grid_hz - centres_hz) / width_hz) ** 2, 100))
        shares[scale : 2 * scale] = spectra @ in_band / spectra.sum(axis=1, keepdims=True)
    return shares


class BandAnalyser:
    """Frame n ends (n + 1) hops into the input."""

    def __init__(self, rate_hz: int) -> None:
        self._resampler = None if rate_hz == RATE_HZ else soxr.ResampleStream(rate_hz, RATE_HZ, 1, quality="LQ")
        self._pursuit = Pursuit()
        self._shares = band_shares()
        self._pending = np.zeros(1 + FRAME - HOP, np.float32)

    def push(self, mono: Floats, atom_count: int) -> Floats:
        """The frames that this audio completes, as frames by bands."""
        mono = np.clip(mono, -LARGEST_SAMPLE, LARGEST_SAMPLE)
        pending = np.concatenate([self._pending, self._resampler.resample_chunk(mono) if self._resampler else mono])
        atoms = self._pursuit.decompose(pending[1:] - PRE_EMPHASIS * pending[:-1], HOP, atom_count)
        self._pending = pending[len(atoms) * HOP :]
        return np.einsum("fa,fab->fb", atoms["energy"], self._shares[atoms["scale"] + atoms["bin"]])
