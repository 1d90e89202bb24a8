"""The piano plugin: puts a corpus under the native sampler."""

import mmap

import numpy as np

from ...bindings.library import KEYS
from ...bindings.sampler import MAX_VOICES, SamplerNode
from ...engine.arrays import Floats
from ...engine.parameters import Parameter
from ...engine.plugin import Plugin, Setup
from ..corpus.store import Corpus

VOICES = Parameter("voices", 1, MAX_VOICES, 256, "", "The most notes that sound at once", is_integer=True)
VOLUME = Parameter("volume_db", -60, 12, 0, "dB", "Output level")
VELOCITY_CURVE = Parameter("velocity_curve", -1, 1, 0, "", "Touch, from heavy to light")
TUNING = Parameter("tuning_hz", 392, 493, 440, "Hz", "The pitch of the A above middle C")
TRANSPOSE = Parameter("transpose", -24, 24, 0, "semitones", "Moves every note", is_integer=True)
RESONANCE = Parameter("resonance", 0, 1, 0.4, "", "Sympathetic resonance under the pedal; 0 is off")

MIDDLE_C = 60
# Leaves room for a fortissimo chord in both hands.
MIDDLE_C_LOUDEST_DB = -21
SMOOTHING_SEMITONES = 6


class Piano(Plugin):
    name = "piano"
    parameters = (VOICES, VOLUME, VELOCITY_CURVE, TUNING, TRANSPOSE, RESONANCE)

    def __init__(self, corpus: Corpus, *, isa: str | None = None, **values: float) -> None:
        super().__init__(**values)
        self._corpus = corpus
        self._isa = isa

    def prepare(self, setup: Setup) -> SamplerNode:
        samples = self._corpus.samples
        samples[:: mmap.PAGESIZE // samples.itemsize].max()  # The audio thread must find every page in memory.
        self._node = SamplerNode(samples, self._corpus.units, key_loudness(self._corpus), setup.rate_hz, self._isa)
        return self._node

    @property
    def sounding_voices(self) -> int:
        return self._node.voices


def key_loudness(corpus: Corpus) -> Floats:
    """Each key's RMS at full velocity: the corpus's own balance of registers, without its unevenness."""
    loudest: dict[float, float] = {}
    for unit, loudness in zip(corpus.units, corpus.natural_loudness, strict=True):
        if not unit.release_share:
            loudest[unit.pitch] = max(loudness, loudest.get(unit.pitch, 0))
    pitches, levels_db = np.array(list(loudest)), 20 * np.log10(list(loudest.values()))
    weights = np.exp(-0.5 * ((np.arange(KEYS)[:, None] - pitches) / SMOOTHING_SEMITONES) ** 2)
    smooth_db = weights @ levels_db / weights.sum(axis=1)
    return 10 ** ((smooth_db - smooth_db[MIDDLE_C] + MIDDLE_C_LOUDEST_DB) / 20)
