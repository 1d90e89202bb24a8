"""The sequence of units with the least target and concatenation cost."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats, Integers
from .descriptors import Descriptors
from .instruments import Instrument

# Up to this many units the search is exact. Beyond it, each step keeps the nearest, and whatever runs on from a path.
CANDIDATES = 150


def viterbi(
    target_costs: Iterable[Floats], join_costs: Callable[[Integers, Integers], Floats], candidates: int = CANDIDATES
) -> tuple[list[int], float]:
    """The path and its cost, from a cost for each unit at each step, and a table of the costs between two sets."""
    steps: list[tuple[Integers, Integers]] = []
    totals: Floats = np.zeros(0)
    for costs in target_costs:
        units: Integers = np.argsort(costs, kind="stable")[:candidates]
        if not steps:
            steps.append((units, units))
            totals = costs[units]
            continue
        previous = steps[-1][0]
        successors = previous[np.argsort(totals)[: candidates // 3]] + 1
        units = np.union1d(units, successors[successors < len(costs)])
        ways = totals[:, None] + join_costs(previous, units)
        steps.append((units, ways.argmin(axis=0)))
        totals = ways.min(axis=0) + costs[units]
    if not steps:
        return [], 0
    path, place = [], totals.argmin()
    for units, origins in reversed(steps):
        path.append(int(units[place]))
        place = origins[place]
    return path[::-1], float(totals.min())


def target_costs(
    kind: Instrument, targets: Descriptors, units: Descriptors, follows: NDArray[np.bool_]
) -> Iterator[Floats]:
    """Each unit's neighbours are compared with the target's. Where one has no neighbour, it stands in itself."""
    reach, count = len(kind.context_weights) // 2, len(targets.pitch)
    distances = lru_cache(2 * reach + 1)(lambda step: kind.distances(targets.rows(step), units))
    own, phrases = np.arange(len(follows)), np.cumsum(~follows)
    neighbours = {offset: np.clip(own + offset, 0, own[-1]) for offset in range(-reach, reach + 1)}
    for step in range(count):
        costs = np.zeros(len(own))
        for (offset, others), weight in zip(neighbours.items(), kind.context_weights, strict=True):
            has_context = (others - own == offset) & (phrases[others] == phrases) & (0 <= step + offset < count)
            costs += weight * np.where(
                has_context, distances(min(max(0, step + offset), count - 1))[others], distances(step)
            )
        yield costs


def select(
    kind: Instrument, targets: Descriptors, units: Descriptors, follows: NDArray[np.bool_]
) -> tuple[list[int], float]:
    """`follows` tells for each unit whether it went straight on from the one before."""

    def join_costs(before: Integers, after: Integers) -> Floats:
        runs_on = (before[:, None] + 1 == after) & follows[after]
        return np.where(runs_on, 0, kind.join_costs(units.rows(before), units.rows(after)))

    return viterbi(target_costs(kind, targets, units, follows), join_costs)
