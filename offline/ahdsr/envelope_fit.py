"""Fits the stages of the AHDSR envelope to measured levels."""

from itertools import product

import numpy as np

from ...engine.arrays import Floats
from .tone import RELEASE_DB, attack_gain, decibels, envelopes


def envelope_grid(decays_db_s: Floats, sustains_db: Floats, sustains_db_s: Floats, beats_hz: Floats) -> Floats:
    rows = product([0], decays_db_s, [1], sustains_db, sustains_db_s, beats_hz)
    return np.array([row for row in rows if row[4] <= row[1]], float)


def nearest_envelopes(times_s: Floats, levels_db: Floats, weights: Floats, grid: Floats, costs: Floats) -> Floats:
    """For each column of levels, the row of the grid that follows it best, at the best level.

    `costs`, in dB² and as rows by columns, are added to the mean squared errors.
    """
    candidates_db = decibels(abs(envelopes(times_s, grid)) ** 2)
    weights = (weights + 1e-12) / (weights + 1e-12).sum(axis=0)
    offsets_db = (weights * levels_db).sum(axis=0) - candidates_db.T @ weights
    errors = (candidates_db**2).T @ weights - 2 * candidates_db.T @ (weights * levels_db) - offsets_db**2
    # A steep first stage must not invent a peak before the first measurement.
    errors += np.maximum(0, offsets_db - levels_db.max(axis=0) - 3) ** 2 + costs
    best = errors.argmin(axis=0)
    return np.column_stack([offsets_db[best, np.arange(len(best))], grid[best, 1:]])


def refined_envelopes(
    times_s: Floats, levels_db: Floats, weights: Floats, rows: Floats, lowest: Floats, highest: Floats
) -> Floats:
    """Damped Gauss-Newton steps within bounds, for all columns at once: one solver call each would take minutes."""
    scales = np.where([1, 0, 0, 1, 0, 0], 6, 0.5 * rows)
    roots = np.sqrt((weights + 1e-12) / (weights + 1e-12).sum(axis=0))

    def residuals(tried: Floats) -> Floats:
        return (roots * (decibels(abs(envelopes(times_s, tried)) ** 2) - levels_db)).T

    damping, now, unit = np.full(len(rows), 1.0), residuals(rows), np.eye(rows.shape[1])
    for _ in range(10):
        slopes = np.stack([(residuals(rows + 1e-3 * scales * axis) - now) * 1e3 for axis in unit], axis=1)
        steps = np.linalg.solve(
            slopes @ slopes.transpose(0, 2, 1) + damping[:, None, None] * unit, slopes @ now[:, :, None]
        )
        tried = np.clip(rows - scales * steps[:, :, 0], lowest, highest)
        then = residuals(tried)
        is_better = (then**2).sum(axis=1) < (now**2).sum(axis=1)
        rows, now = np.where(is_better[:, None], tried, rows), np.where(is_better[:, None], then, now)
        damping = np.where(is_better, np.maximum(0.05, damping / 3), damping * 5)
    return rows


def fit_attack(power: Floats, rate_hz: float) -> tuple[float, float, float]:
    """Attack (s), its shape, and hold (s), from the growth of the first energy, which a waveform's ripple spares."""
    times_s = np.arange(1, 61) * 1e-3
    measured = np.sqrt(np.interp(times_s * rate_hz, np.arange(len(power)), np.cumsum(power)))
    grid = list(product(np.geomspace(0.002, 0.03, 12), (0.7, 1, 1.5, 2, 3), (0, 0.005, 0.01, 0.02), (10, 60, 200, 500)))
    gains = [
        attack_gain(times_s - 5e-4, attack_s, shape)
        * 10 ** (-fall_db_s * np.maximum(0, times_s - attack_s - hold_s) / 20)
        for attack_s, shape, hold_s, fall_db_s in grid
    ]
    curves = np.sqrt(np.cumsum(np.square(gains), axis=1))
    attack_s, shape, hold_s, _ = grid[np.argmax(curves @ measured / np.linalg.norm(curves, axis=1))]
    return float(attack_s), shape, hold_s


def fit_release(times_s: Floats, levels_db: Floats) -> tuple[float, float, float]:
    """Start (s), length (s) and shape of the fall that ends a note: a damper's, or the fade of a sample."""
    heard = np.arange(len(times_s)) <= max(5, np.flatnonzero(levels_db > levels_db.max() - 80)[-1])
    times_s, levels_db = times_s[heard], levels_db[heard]
    end_s = float(times_s[-1])
    held = np.column_stack([times_s**power for power in (0, 0.5, 1)])
    fits = [(np.inf, 0.85 * end_s, 0.15 * end_s, 2.0)]
    for start_s, shape in product(np.linspace(0.5, 0.96, 24) * end_s, (0.7, 1, 1.5, 2, 3)):
        terms = np.column_stack([held, -(np.maximum(0, times_s - start_s) ** shape)])
        factors = np.linalg.lstsq(terms, levels_db, rcond=None)[0]
        if factors[-1] * (end_s - start_s) ** shape > 10:
            error = ((terms @ factors - levels_db) ** 2).sum()
            fits.append((error, start_s, (RELEASE_DB / factors[-1]) ** (1 / shape), shape))
    return min(fits)[1:]
