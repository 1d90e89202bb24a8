"""Random draws for training material."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agogic.engine.arrays import Floats

Random = np.random.Generator


def log_uniform(low: float, high: float, random: Random) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def smooth_noise(count: int, width: float, random: Random) -> Floats:
    return gaussian_filter1d(random.standard_normal(count), width, mode="wrap") * (3.5 * width) ** 0.5
