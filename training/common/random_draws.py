"""Random draws for training material."""

import numpy as np

Random = np.random.Generator


def log_uniform(low: float, high: float, random: Random) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))
