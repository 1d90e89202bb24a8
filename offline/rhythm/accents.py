"""What the accents say about each chord: where in the beat and the bar it falls, and how long a beat is."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.network import load_network
from ...engine.music.metres import COMMON_PLACES

WEIGHTS = Path(__file__).with_name("accents.onnx")
WINDOW = 192
"""In chords."""
TICKS = 24
"""In a beat. The class after the last tick is that of an inserted note, which has no written place of its own."""
PERIODS_S = np.geomspace(0.18, 3.0, 48)
TICK = slice(0, TICKS + 1)
PERIOD = slice(TICK.stop, TICK.stop + len(PERIODS_S))
PLACE = slice(PERIOD.stop, PERIOD.stop + COMMON_PLACES)
SUBDIVISION = slice(PLACE.stop, PLACE.stop + 2)
HEADS = (TICK, PERIOD, PLACE, SUBDIVISION)

shipped_network = cache(lambda: load_network(WEIGHTS))


class Accents(NamedTuple):
    """Probabilities, with a row for each chord."""

    ticks: Floats
    periods: Floats
    places: Floats
    subdivisions: Floats
    """Into two, and into three."""


def accents_of(features: Floats) -> Accents:
    """From windows that overlap by half, each counting most at its middle."""
    half, taper = WINDOW // 2, np.hanning(WINDOW + 2)[1:-1, None]
    padded = np.pad(features, ((half, WINDOW), (0, 0)))
    logits = np.zeros((len(padded), SUBDIVISION.stop))
    for start in range(0, len(features) + half, half):
        window = padded[None, start : start + WINDOW]
        logits[start : start + WINDOW] += taper * shipped_network().run(None, {"chords": window})[0][0]
    odds = [np.exp(logits[half : half + len(features), head]) for head in HEADS]
    return Accents(*(each / each.sum(axis=1, keepdims=True) for each in odds))
