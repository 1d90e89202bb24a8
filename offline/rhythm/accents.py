"""What the accents say about each chord: where in the beat and the bar it falls, and how long a beat is."""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.network import load_network
from ...engine.music.metres import METRES, PLACES

if TYPE_CHECKING:
    from onnxruntime import InferenceSession

WEIGHTS = Path(__file__).with_name("accents.onnx")
WINDOW = 192
"""In chords."""
TICKS = 24
"""In a beat. The class after the last tick is that of an inserted note, which has no written place of its own."""
PERIODS_S = np.geomspace(0.18, 3.0, 48)
TICK = slice(0, TICKS + 1)
PERIOD = slice(TICK.stop, TICK.stop + len(PERIODS_S))
PLACE = slice(PERIOD.stop, PERIOD.stop + len(PLACES))
SUBDIVISION = slice(PLACE.stop, PLACE.stop + 2)
HEADS = (TICK, PERIOD, PLACE, SUBDIVISION)
VALUE_STEPS = np.log([1 / 12, 1 / 8, 1 / 6, 1 / 4, 1 / 3, 1 / 2, 3 / 4, 1, 1.5, 2, 3])
BAR_LENGTHS = np.unique(METRES)
METRE_HINTS = len(BAR_LENGTHS) + 2
HINTS = 3 + len(VALUE_STEPS) + METRE_HINTS

shipped_network = cache(lambda: load_network(WEIGHTS))


class Accents(NamedTuple):
    """Probabilities, with a row for each chord."""

    ticks: Floats
    periods: Floats
    places: Floats
    subdivisions: Floats
    """Into two, and into three."""


def metre_hints(metres: Integers) -> Floats:
    return np.hstack([metres[:, :1] == BAR_LENGTHS, metres[:, 1:] == [2, 3]]).astype(np.float32)


def hints(times_s: Floats, periods_s: Floats | None = None, metres: Integers | None = None) -> Floats:
    """What the network is told of each chord: about how long its beat is, and a row of beats a bar and subdivision."""
    told = np.zeros((len(times_s), HINTS), np.float32)
    if periods_s is not None:
        values = np.log(np.clip(np.diff(times_s, append=np.inf) / periods_s, 0.05, 4))
        nearness = [np.interp(values, VALUE_STEPS, one) for one in np.eye(len(VALUE_STEPS))]
        told[:, : 3 + len(VALUE_STEPS)] = np.column_stack(
            [np.ones(len(times_s)), 2 * np.log(periods_s / 0.6), values + 1, *nearness]
        )
    if metres is not None:
        told[:, 3 + len(VALUE_STEPS) :] = metre_hints(metres)
    return told


def in_windows(network: "InferenceSession", rows: Floats, window: int, heads: tuple[slice, ...]) -> list[Floats]:
    """Each head's probabilities, from windows that overlap by half, each counting most at its middle."""
    half, taper = window // 2, np.hanning(window + 2)[1:-1, None]
    padded = np.pad(rows, ((half, window), (0, 0)))
    logits = np.zeros((len(padded), heads[-1].stop))
    for start in range(0, len(rows) + half, half):
        logits[start : start + window] += (
            taper * network.run(None, {"steps": padded[None, start : start + window]})[0][0]
        )
    odds = [np.exp(logits[half : half + len(rows), head]) for head in heads]
    return [each / each.sum(axis=1, keepdims=True) for each in odds]


def accents_of(features: Floats, told: Floats) -> Accents:
    return Accents(*in_windows(shipped_network(), np.hstack([features, told]), WINDOW, HEADS))
