"""Stores the sounds of regions. Those that always play together, such as two microphones, are mixed into one."""

from collections import defaultdict
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....engine.arrays import Audio
from ....engine.errors import AgogicError
from ...samples.measures import ATTACK_S, without_offset
from ..store import CorpusWriter, StoredSound
from .cuts import Cut, Loop, Sample, laid_out, mixed, silent_frames, sound_of

Layers = tuple[tuple[Cut, float], ...]
"""With the gain of each."""
KEPT_SAMPLES = 8


class Take(NamedTuple):
    stored: StoredSound
    loop: Loop
    silent_frames: int
    """At its start, and before its loop."""
    greatest_loudness: float
    members: tuple[int, ...]
    """The places of the layers that it holds."""


class Takes:
    def __init__(self, writer: CorpusWriter, most_frames: int, trims: bool, refusal: str) -> None:
        self._trims = trims
        self._writer, self._frames_left, self._refusal = writer, most_frames, refusal
        self._made: dict[tuple[Layers, bool], list[Take]] = {}
        self._load = lru_cache(KEPT_SAMPLES)(self._loaded)
        self.has_removed_offset = False
        self.lost_loops: dict[str, None] = {}

    def of(self, layers: Layers, leaves_loop: bool) -> list[Take]:
        """One for each rate and loop among them. A layer that is silent is in none."""
        if (layers, leaves_loop) not in self._made:
            self._made[layers, leaves_loop] = self._make(layers, leaves_loop)
        return self._made[layers, leaves_loop]

    def silence(self) -> Take:
        """For a region that makes no sound, but needs a unit."""
        return Take(self._writer.store(np.ones((1, 2), np.float32), 48000), Loop(), 0, 1, ())

    def _loaded(self, sample: Sample) -> tuple[Audio, int]:
        audio, rate_hz = sample.load()
        centred = without_offset(audio)
        self.has_removed_offset |= centred is not audio
        return centred, rate_hz

    def _make(self, layers: Layers, leaves_loop: bool) -> list[Take]:
        sounds, alike, takes = [], defaultdict(list), []
        for place, (cut, _) in enumerate(layers):
            audio, rate_hz = self._load(cut.sample)
            self._frames_left -= len(audio)
            if self._frames_left < 0:
                raise AgogicError(self._refusal)
            sounds.append(sound := sound_of(cut, audio, rate_hz))
            if cut.loop and not sound.loop:
                self.lost_loops[cut.sample.name] = None
            if sound.audio.any():
                alike[rate_hz, sound.loop].append(place)
        for (rate_hz, _), places in alike.items():
            sound = mixed([sounds[place] for place in places], [layers[place][1] for place in places])
            audio, loop = laid_out(sound, leaves_loop)
            if abs(audio).max(initial=0) > 1e-9:
                latest = loop.start if loop.frames else len(audio)
                silent = min(silent_frames(audio, rate_hz), latest) if self._trims else 0
                stored = self._writer.store(audio, rate_hz, silent)
                takes.append(Take(stored, loop, silent, _greatest_loudness(audio[silent:], rate_hz), tuple(places)))
        return takes


def _greatest_loudness(audio: Audio, rate_hz: int) -> float:
    """An organ pipe may take a while to reach it."""
    starts = np.arange(0, len(audio), frames := min(len(audio), round(ATTACK_S * rate_hz)))
    return float(np.sqrt(np.add.reduceat(np.square(audio).ravel(), 2 * starts).max() / (2 * frames)))
