"""Gives each value that of its group. Groups are numbered from 0, and no number reaches the count of the values."""

import numpy as np

from ...engine.arrays import Floats, Integers


def mean_in(groups: Integers, values: Floats, weights: Floats | None = None) -> Floats:
    sums = np.bincount(groups, values if weights is None else values * weights)
    return sums[groups] / np.bincount(groups, weights)[groups]


def least_in(groups: Integers, values: Floats) -> Floats:
    least = np.full(len(values), np.inf)
    np.minimum.at(least, groups, values)
    return least[groups]
