"""Running means."""

import numpy as np

from ..arrays import Floats


def local_mean(values: Floats, count: int) -> Floats:
    """Over an odd number of neighbours."""
    return np.convolve(np.pad(values, count // 2, "edge"), np.ones(count) / count, "valid")
