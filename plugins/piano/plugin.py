"""The piano plugin: puts a corpus under the native sampler."""

from contextlib import AbstractContextManager

import numpy as np

from ...bindings.library import KEYS
from ...bindings.sampler import MAX_VOICES, NativeCorpus, SamplerNode, select_units
from ...engine.arrays import Floats
from ...engine.music.keys import MIDDLE_C
from ...engine.parameters import Parameter
from ...engine.plugin import Plugin, Setup
from .corpus import Corpus

VOICES = Parameter("voices", 1, MAX_VOICES, 256, "", "The most notes that sound at once", is_integer=True)
VOLUME = Parameter("volume_db", -60, 12, 0, "dB", "Output level")
VELOCITY_CURVE = Parameter("velocity_curve", -1, 1, 0, "", "Touch, from heavy to light")
TUNING = Parameter("tuning_hz", 392, 493, 440, "Hz", "The pitch of the A above middle C")
TRANSPOSE = Parameter("transpose", -24, 24, 0, "semitones", "Moves every note", is_integer=True)
RESONANCE = Parameter("resonance", 0, 1, 0.4, "", "Sympathetic resonance under the pedal; 0 is off")

# Leaves room for a fortissimo chord in both hands.
MIDDLE_C_LOUDEST_DB = -21
ABOVE_MIDDLE_C_DB = 6
SMOOTHING_SEMITONES = 6


class Piano(Plugin):
    name = "piano"
    parameters = (VOICES, VOLUME, VELOCITY_CURVE, TUNING, TRANSPOSE, RESONANCE)

    def __init__(self, corpus: Corpus, *, isa: str | None = None, **values: float) -> None:
        super().__init__(**values)
        self._corpus = corpus
        self._isa = isa

    def prepare(self, setup: Setup) -> SamplerNode:
        self._node = SamplerNode(_native(self._corpus), setup.rate_hz, self._isa)
        return self._node

    def choose(self, corpus: Corpus) -> None:
        """From the next note on. Those that sound ring out, and the pedals stay as they are. [any thread]"""
        self._node.choose(_native(corpus))
        self._corpus = corpus

    def tidy(self) -> None:
        self._node.drop_unused()

    def live(self) -> AbstractContextManager[None]:
        return self._node.reading_ahead()

    @property
    def sounding_voices(self) -> int:
        return self._node.voices


def _native(corpus: Corpus) -> NativeCorpus:
    return NativeCorpus(corpus.samples, corpus.units, key_loudness(corpus))


def key_loudness(corpus: Corpus) -> Floats:
    """Each key's RMS at full velocity: the corpus's own balance of registers, without its unevenness."""
    loudest = select_units(corpus.units, [(key, 127) for key in range(KEYS)])
    levels_db = 20 * np.log10([corpus.traits[index].natural_loudness for index, _ in loudest])
    if not corpus.about.is_balanced:
        distances = (np.arange(KEYS)[:, None] - np.arange(KEYS)) / SMOOTHING_SEMITONES
        weights = np.exp(-0.5 * distances**2)
        levels_db = weights @ levels_db / weights.sum(axis=1)
    reference_db = max(levels_db[MIDDLE_C], levels_db.max() - ABOVE_MIDDLE_C_DB)
    return 10 ** ((levels_db - reference_db + MIDDLE_C_LOUDEST_DB) / 20)
