"""The encoder of the autoencoder, which reads a performance into the code that both decoders take."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.network import load_network
from .features import features_of
from .interpretation import Interpretation, excerpts
from .traits import traits_of

WEIGHTS = Path(__file__).with_name("encoder.onnx")
INPUTS = ("notes", "chords", "note_traits", "chord_traits")
# A reference of so many chords is trusted by half, against the average pianist.
DOUBTED_CHORDS = 30

shipped_encoder = cache(lambda: load_network(WEIGHTS))


def code_of(interpretations: Iterable[Interpretation]) -> Floats:
    """Each number lies within 1 of 0, which is the average pianist."""
    codes, counts = [], []
    for excerpt in (each for whole in interpretations for each in excerpts(whole)):
        features, traits = features_of(excerpt.plain), traits_of(excerpt)
        heard = (
            features.notes[features.outer_notes],
            features.chords,
            traits.notes[features.outer_notes],
            traits.chords,
        )
        inputs = {name: np.nan_to_num(values)[None] for name, values in zip(INPUTS, heard, strict=True)}
        codes.append(shipped_encoder().run(None, inputs)[0][0])
        counts.append(len(features.chords))
    return (counts @ np.array(codes) / (sum(counts) + DOUBTED_CHORDS)).astype(np.float32)
