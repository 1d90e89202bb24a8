"""The network that hears chords, one step for each. Its outputs are the audio network's, and one more."""

from pathlib import Path

import numpy as np

from ...bindings.chords import ChordNetwork
from ..tempo.network_outputs import PLACE

WEIGHTS = Path(__file__).with_name("chords.npz")
RESTS = PLACE.stop
"""The chance that the next beat passes without a chord."""


def shipped_network(isa: str | None = None) -> ChordNetwork:
    with np.load(WEIGHTS) as stored:
        return ChordNetwork(dict(stored), isa)
