"""Filter banks: as bands by the bins of a spectrum, or applied at once where each bin belongs to one band."""

import numpy as np

from ..arrays import Floats

LOWEST_BAND_HZ, EVEN_KNEE_HZ, MEL_KNEE_HZ = 20, 500, 700


def warped_hz(lowest_hz: float, highest_hz: float, count: int, knee_hz: float) -> Floats:
    """Frequencies in even steps to the ear: linear below the knee, and logarithmic above it."""
    return knee_hz * np.expm1(np.linspace(np.log1p(lowest_hz / knee_hz), np.log1p(highest_hz / knee_hz), count))


def triangles(bins: Floats, centres: Floats, below: Floats, above: Floats | None = None) -> Floats:
    """Each is 1 at its centre, and 0 so far below and above it. Any unit will do, if all have the same."""
    offsets = bins - centres[:, None]
    widths = below[:, None] if above is None else np.where(offsets < 0, below[:, None], above[:, None])
    return np.maximum(0, 1 - abs(offsets) / widths)


def joined_triangles(bins_hz: Floats, corners_hz: Floats) -> Floats:
    """One on each inner corner, reaching to its neighbours, so that they add up to 1 in between."""
    steps_hz = np.diff(corners_hz)
    return triangles(bins_hz, corners_hz[1:-1], steps_hz[:-1], steps_hz[1:])


def bands_around(size: int, rate_hz: float, centres_hz: Floats, widths_hz: Floats) -> Floats:
    """For a transform of this size. No band is narrower than a bin, so those that would be interpolate."""
    bin_hz = rate_hz / size
    return triangles(np.arange(size // 2 + 1) * bin_hz, centres_hz, np.maximum(bin_hz, widths_hz))


def even_band_edges_hz(count: int, rate_hz: float) -> Floats:
    """Of bands that fill all that can be heard at this rate."""
    return warped_hz(LOWEST_BAND_HZ, rate_hz / 2, count + 1, EVEN_KNEE_HZ)


def even_bands(size: int, rate_hz: float, count: int) -> Floats:
    edges_hz = even_band_edges_hz(count, rate_hz)
    return bands_around(size, rate_hz, (edges_hz[:-1] + edges_hz[1:]) / 2, np.diff(edges_hz))


def mel_bands(bins_hz: Floats, count: int, highest_hz: float) -> Floats:
    return joined_triangles(bins_hz, warped_hz(LOWEST_BAND_HZ, highest_hz, count + 2, MEL_KNEE_HZ))


def even_band_powers(bins_hz: Floats, power: Floats, count: int, highest_hz: float) -> Floats:
    """In flat bands, from 0 Hz up."""
    bands = np.log1p(bins_hz / EVEN_KNEE_HZ) / np.log1p(highest_hz / EVEN_KNEE_HZ) * count
    return np.bincount(bands.astype(int), power, count)[:count].astype(float)


def pitch_class_powers(bins_hz: Floats, power: Floats) -> Floats:
    """From C up. The bins must lie above 0 Hz."""
    classes = np.round(12 * np.log2(bins_hz / 440) + 9).astype(int) % 12
    return np.bincount(classes, power, 12).astype(float)
