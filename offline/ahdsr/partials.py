"""Where the partials of a known key lie."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.keys import key_hz
from ..samples.pitch import typical_stiffness

MOST_PARTIALS, HIGHEST_HZ = 140, 13000
SEARCHED_PARTIALS = 30


def find_partials_hz(spectrum: Floats, bin_hz: float, key: float, reach: float) -> Floats:
    """The peaks near the stiff string that fits a power spectrum best, within `reach` times the key's frequency."""
    highest_hz = min(HIGHEST_HZ, 0.92 * len(spectrum) * bin_hz)
    numbers = np.arange(1.0, np.clip(int(highest_hz / key_hz(key)), 1, MOST_PARTIALS) + 1)
    firsts_hz = key_hz(key) * 2 ** (np.arange(-55, 60, 0.75) / 1200)[:, None, None]
    stiffness = np.append(0, typical_stiffness(np.array(key)) * np.geomspace(0.05, 4, 120))[:, None]

    def series(first_hz: Floats, stiff: Floats, n: Floats) -> Floats:
        return first_hz * n * np.sqrt((1 + stiff * n**2) / (1 + stiff))

    bins = np.minimum(series(firsts_hz, stiffness, numbers[:SEARCHED_PARTIALS]) / bin_hz + 0.5, len(spectrum) - 1)
    first, stiff = np.unravel_index((spectrum**0.2)[bins.astype(int)].sum(axis=2).argmax(), bins.shape[:2])
    expected_hz = series(firsts_hz[first, 0], stiffness[stiff], numbers)
    found_hz, drift_hz = [], 0.0
    for number, partial_hz in enumerate(expected_hz[expected_hz < highest_hz], 1):
        width_hz = max(bin_hz, min(reach * key_hz(key), 0.012 * partial_hz))
        low, high = np.clip((partial_hz + drift_hz + np.array([-width_hz, width_hz])) / bin_hz, 0, len(spectrum) - 1)
        found_hz.append((int(low) + spectrum[int(low) : int(high) + 1].argmax()) * bin_hz)
        drift_hz += 0.3 * (number > 3) * (found_hz[-1] - partial_hz - drift_hz)
    return np.array(found_hz) if found_hz else np.array([key_hz(key)])
