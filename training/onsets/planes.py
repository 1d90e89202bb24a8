"""The network's input and the spectral flux of a whole example. native/onset_judge.c has them for a stream."""

import math

import numpy as np

from agogic.bindings.onset_detector import BANDS, BEFORE_THE_INPUT_DB, CONTEXT_STEPS, LAYERS, QUIETEST_LEVEL_DB
from agogic.engine.arrays import Floats

PAST_STEPS, RANGE_DB = 3, 75
FLUX_RANGE_DB, FLUX_MEAN_STEPS = 45, 12
ABOVE_THE_MEAN, NEPERS_PER_DB = np.eye(FLUX_MEAN_STEPS)[0] - 1 / FLUX_MEAN_STEPS, math.log(10) / 20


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


def silent_past() -> tuple[Floats, Floats]:
    """The levels, and the loudest level, of the steps before the input."""
    steps = CONTEXT_STEPS + PAST_STEPS
    return np.full((steps, LAYERS, BANDS), BEFORE_THE_INPUT_DB, np.float32), np.full(
        steps, QUIETEST_LEVEL_DB, np.float32
    )


def flux(levels_db: Floats, loud_db: Floats) -> Floats:
    """SuperFlux of the middle spectrum, above its own recent mean, for each step after the past ones."""
    first = CONTEXT_STEPS + PAST_STEPS - FLUX_MEAN_STEPS - 1
    compressed = np.log1p(np.exp((levels_db[first:, 1] - loud_db[first:, None] + FLUX_RANGE_DB) * NEPERS_PER_DB))
    rises = np.maximum(0, compressed[2:] - widened(compressed[:-2])).sum(axis=1) / BANDS
    return np.maximum(0, np.convolve(rises, ABOVE_THE_MEAN, "valid"))
