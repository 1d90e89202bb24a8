"""The shipped autoencoder, with the paper's two losses (thesis 2.2.4) and their gradient."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ....engine.arrays import Floats, Integers
from ....engine.dsp.network import load_network
from .windows import FEATURES, LEGATOS, SPANS, VELOCITIES

WEIGHTS = Path(__file__).with_name("autoencoder.onnx")
CODE_SIZE = 64
BATCH_WINDOWS = 512


class Objective(NamedTuple):
    """Both losses are sums of squared errors under these weights."""

    feature_weights: Floats
    component_weights: Floats
    target: Floats


class Judgement(NamedTuple):
    """A row for each window."""

    positions: Floats
    """Of its code, along the principal components."""
    quality_losses: Floats
    style_losses: Floats
    gradients: Floats
    """Of the sum of the two losses, by feature."""


def objective(
    timing_weight: float,
    velocity_weight: float,
    legato_weight: float,
    style_ratio: float = 0,
    target: Floats | None = None,
) -> Objective:
    """Mean squared errors. `target` is a position along as many of the first components as are to count."""
    feature_weights, component_weights, position = (np.zeros(size, np.float32) for size in (FEATURES, *[CODE_SIZE] * 2))
    for part, weight in ((SPANS, timing_weight), (VELOCITIES, velocity_weight), (LEGATOS, legato_weight)):
        feature_weights[part] = weight / FEATURES
    if target is not None:
        component_weights[: len(target)], position[: len(target)] = style_ratio / len(target), target
    return Objective(feature_weights, component_weights, position)


def judge(windows: Floats, aim: Objective) -> Judgement:
    return Judgement(*_network().run(None, {"windows": windows, **aim._asdict()}))


def batches(windows: Integers) -> list[Integers]:
    """Few enough at a time that memory does not grow with the piece."""
    return [windows[first : first + BATCH_WINDOWS] for first in range(0, len(windows), BATCH_WINDOWS)]


@cache
def _network() -> Any:
    return load_network(WEIGHTS)
