"""The decoder of the autoencoder that sees a whole piece."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

from ...engine.arrays import Floats
from ...engine.dsp.network import load_network
from .features import Features

WEIGHTS = Path(__file__).with_name("decoder.onnx")
INPUTS = (*Features._fields, "code")

shipped_decoder = cache(lambda: load_network(WEIGHTS))


class Guess(NamedTuple):
    note_traits: Floats
    chord_traits: Floats
    """A stretch is in depths of rubato, since the music alone says little of how free its player is."""
    pedal_shares: Floats
    """For each chord, how much of the time an average pianist has the pedal down in such music."""
    note_states: Floats
    """What the traits were read from."""
    chord_states: Floats


def decoded(features: Features, code: Floats) -> Guess:
    return Guess(*shipped_decoder().run(None, dict(zip(INPUTS, (*features, code), strict=True))))
