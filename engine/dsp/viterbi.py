"""The likeliest path through a few states."""

import numpy as np

from ..arrays import Floats, Integers


def viterbi(evidence: Floats, transitions: Floats) -> Integers:
    """Both are logarithms: steps by states, and from each state to each, alike or for each step after the first."""
    scores, sources = evidence[0], []
    moves = np.broadcast_to(transitions, (len(evidence) - 1, *transitions.shape[-2:]))
    for row, move in zip(evidence[1:], moves, strict=True):
        candidates = scores[:, None] + move
        sources.append(candidates.argmax(axis=0))
        scores = candidates.max(axis=0) + row
    path = [int(scores.argmax())]
    for source in reversed(sources):
        path.append(int(source[path[-1]]))
    return np.array(path[::-1])
