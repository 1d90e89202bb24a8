"""What the onset network sees: three spectra, the pursuit's long and short atoms, and how they have just risen."""

from functools import cache

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.filter_banks import even_bands
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...engine.dsp.spectrogram import LiveSpectrogram
from .atoms import HOP, Atoms, band_energies, band_shares

STEP = 2 * HOP
STEP_RATE_HZ = ANALYSIS_RATE_HZ / STEP
BANDS, WINDOWS = 80, (384, 1024, 2560)
ATOM_GROUPS = ((256, 512), (64, 128))
LAYERS = len(WINDOWS) + len(ATOM_GROUPS)
PLANES, PAST_STEPS = LAYERS + 3, 3
RANGE_DB, LEVEL_FALL_DB = 75, 6 / STEP_RATE_HZ
# Anything quieter is not turned up further, so that the last bits of a recording stay noise.
QUIETEST_LEVEL_DB = -85
BEFORE_THE_INPUT_DB = -400
"""Marks the time before the input. Hiss that is there from the start is no onset; a burst of it after silence is."""


@cache
def _atom_shares() -> Floats:
    return np.hstack([band_shares(BANDS, scales) for scales in ATOM_GROUPS]).astype(np.float32) / 50


class LevelStream:
    """Step n ends (n + 1) STEPs into the input, and takes in two frames of atoms."""

    def __init__(self) -> None:
        self._spectra = LiveSpectrogram([even_bands(size, ANALYSIS_RATE_HZ, BANDS) for size in WINDOWS], STEP)
        self._odd_frame: Floats = np.zeros((0, len(ATOM_GROUPS) * BANDS), np.float32)
        self._loud_db = float(QUIETEST_LEVEL_DB)

    def push(self, samples: Floats, atoms: Atoms) -> tuple[Floats, Floats]:
        """Levels in dB, as steps by layers by bands; and for each step the running loudest level."""
        spectra = self._spectra.push(samples)
        count = len(spectra)
        energies = np.concatenate([self._odd_frame, band_energies(atoms, _atom_shares())])
        self._odd_frame = energies[2 * count :]
        powers = np.empty((count, LAYERS, BANDS), np.float32)
        powers[:, len(WINDOWS) :] = energies[: 2 * count].reshape(count, 2, len(ATOM_GROUPS), BANDS).sum(axis=1)
        powers[:, : len(WINDOWS)] = spectra.reshape(count, len(WINDOWS), BANDS)
        levels_db, loud_db = 10 * np.log10(powers + 1e-20), np.empty(count, np.float32)
        for step, level_db in enumerate(levels_db[:, 1].max(axis=1).tolist()):
            loud_db[step] = self._loud_db = max(level_db, self._loud_db - LEVEL_FALL_DB, QUIETEST_LEVEL_DB)
        return levels_db, loud_db


def widened(past: Floats) -> Floats:
    """As in SuperFlux, a band must rise above its neighbours' past too, which vibrato does not."""
    wider, pairs = past.copy(), np.maximum(past[..., 1:], past[..., :-1])
    wider[..., 1:] = pairs
    wider[..., :-1] = np.maximum(wider[..., :-1], pairs)
    return wider


def planes(levels_db: Floats, loud_db: Floats) -> Floats:
    """Planes by steps by bands, for all but the first PAST_STEPS. A change of gain leaves them as they are."""
    floors_db = loud_db[PAST_STEPS:, None, None] - RANGE_DB
    now = np.maximum(0, levels_db[PAST_STEPS:] - floors_db)
    past = np.maximum(0, np.maximum(levels_db[:-PAST_STEPS, 1:3], levels_db[1 : 1 - PAST_STEPS, 1:3]) - floors_db)
    rises = np.log1p(np.maximum(0, now[:, 1:3] - widened(past)) / 3)
    leaps = np.log1p(np.maximum(0, loud_db[PAST_STEPS:] - loud_db[PAST_STEPS - 1 : -1]) / 3)
    leaps[levels_db[PAST_STEPS:, 0, 0] < 0.75 * BEFORE_THE_INPUT_DB] = -2
    return (
        np.concatenate([now / 30, rises, leaps[:, None, None].repeat(BANDS, axis=2)], 1)
        .transpose(1, 0, 2)
        .astype(np.float32)
    )
