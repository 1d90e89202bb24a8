"""The likeliest path through a few states."""

import numpy as np

from ..arrays import Floats, Integers


def viterbi(evidence: Floats, transitions: Floats) -> Integers:
    """Both are logarithms: steps by states, and from each state to each."""
    scores, sources = evidence[0], []
    for row in evidence[1:]:
        candidates = scores[:, None] + transitions
        sources.append(candidates.argmax(axis=0))
        scores = candidates.max(axis=0) + row
    path = [int(scores.argmax())]
    for source in reversed(sources):
        path.append(int(source[path[-1]]))
    return np.array(path[::-1])
