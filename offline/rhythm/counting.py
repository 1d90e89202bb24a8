"""A second network, which takes a step for each beat. It says where in the bar that is, and if it is the right beat."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.network import load_network
from ...engine.music.metres import PLACES
from .accents import in_windows

WEIGHTS = Path(__file__).with_name("counting.onnx")
WINDOW = 64
"""In beats."""
LEVELS = np.array([1, 2, 3, 1 / 2, 1 / 3])
"""How much longer the written beat may be than the one that the network was given."""
HEADS = PLACE, LEVEL = slice(0, len(PLACES)), slice(len(PLACES), len(PLACES) + len(LEVELS))

shipped_network = cache(lambda: load_network(WEIGHTS))


class Count(NamedTuple):
    """Probabilities, with a row for each beat."""

    places: Floats
    levels: Floats


def count_of(features: Floats, told_metres: Floats) -> Count:
    return Count(*in_windows(shipped_network(), np.hstack([told_metres, features]), WINDOW, HEADS))
