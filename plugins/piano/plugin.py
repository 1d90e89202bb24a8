"""The piano plugin: puts a corpus under the native sampler."""

from contextlib import AbstractContextManager

from ...bindings.sampler import NativeCorpus, SamplerNode
from ...engine.plugin import Plugin, Setup
from .corpus import Corpus
from .parameters import PIANO_PARAMETERS


class Piano(Plugin):
    name = "piano"
    parameters = PIANO_PARAMETERS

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
    natural_loudness = [traits.natural_loudness for traits in corpus.traits]
    unpitched = [index for index, traits in enumerate(corpus.traits) if not traits.is_pitched]
    is_balanced = bool(corpus.about.is_balanced)
    return NativeCorpus(corpus.samples, corpus.units, natural_loudness, is_balanced, unpitched, corpus.regions)
