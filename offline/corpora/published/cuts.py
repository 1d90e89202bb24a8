"""The stretch of a sample that a region plays, laid out as the sampler reads it."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ....bindings.regions import LOOP_MARGIN_FRAMES, SHORTEST_JUMP_FRAMES
from ....engine.arrays import Audio

LONGEST_SAMPLE_S = 300
INAUDIBLE_SHARE, FADE_OUT_S = 1e-4, 0.002
# A sound has begun at this share of its peak.
BEGUN_SHARE, PRE_ROLL_S = 0.005, 0.001


class Sample(Protocol):
    """Equal ones hold the same sound."""

    def __hash__(self) -> int: ...

    @property
    def name(self) -> str: ...

    def load(self) -> tuple[Audio, int]:
        """As stereo, with its rate."""


class Cut(NamedTuple):
    """Its frames are counted from the sample's start. An end is the first frame that is left out; None is the last."""

    sample: Sample
    mixing: tuple[float, float, float, float]
    """The sample's left into the left and the right channel, and then its right."""
    start: int = 0
    end: int | None = None
    loop: tuple[int, int | None] | None = None
    is_reversed: bool = False


class Loop(NamedTuple):
    start: int = 0
    end: int = 0
    frames: int = 0


class Sound(NamedTuple):
    audio: Audio
    rate_hz: int
    loop: tuple[int, int] | None


def sound_of(cut: Cut, audio: Audio, rate_hz: int) -> Sound:
    """From its loaded sample. A loop that does not fit the sample is shortened, or dropped."""
    audio = audio[: cut.end][:: -1 if cut.is_reversed else 1] @ np.array(cut.mixing, np.float32).reshape(2, 2)
    first, end = cut.loop or (0, 0)
    end = len(audio) if end is None else min(end, len(audio))
    if not 0 <= first < end - 1 or cut.start >= end:
        return Sound(audio[cut.start :], rate_hz, None)
    if cut.start > first:  # The rest of this pass comes first, and then whole ones.
        audio, first, end = np.vstack([audio[:end], audio[first:]]), end, 2 * end - first
    return Sound(audio[cut.start :], rate_hz, (first - cut.start, end - cut.start))


def mixed(sounds: Sequence[Sound], gains: Sequence[float]) -> Sound:
    """They have one rate and one loop."""
    audio = np.zeros((max(len(sound.audio) for sound in sounds), 2), np.float32)
    for sound, gain in zip(sounds, gains, strict=True):
        audio[: len(sound.audio)] += np.float32(gain) * sound.audio
    return sounds[0]._replace(audio=audio)


def laid_out(sound: Sound, leaves_loop: bool) -> tuple[Audio, Loop]:
    """A loop is repeated until the sampler's filters can read across a jump in it, and jumps are few."""
    if sound.loop is None:
        return _ended(sound.audio, sound.rate_hz), Loop()
    start, end = sound.loop
    period = end - start
    frames = -(-SHORTEST_JUMP_FRAMES // period) * period + 2 * LOOP_MARGIN_FRAMES
    frames += -frames % period if leaves_loop else 0
    tail = [_ended(sound.audio[end:], sound.rate_hz)] if leaves_loop else []
    audio = np.vstack([sound.audio[:start], np.resize(sound.audio[start:end], (frames, 2)), *tail])
    return audio, Loop(start, start + frames, period)


def _magnitudes(audio: Audio) -> Audio:
    return np.maximum(abs(audio[:, 0]), abs(audio[:, 1]))


def _ended(audio: Audio, rate_hz: int) -> Audio:
    """Where nothing more can be heard, and without a click."""
    if not audio.any():
        return audio[:0]
    level = _magnitudes(audio)
    audio = audio[: len(audio) - np.argmax(level[::-1] > INAUDIBLE_SHARE * level.max())].copy()
    fade = min(len(audio) // 4, round(FADE_OUT_S * rate_hz))
    audio[len(audio) - fade :] *= np.linspace(1, 0, fade, dtype=np.float32)[:, None]
    return audio


def silent_frames(audio: Audio, rate_hz: int) -> int:
    """Those before the sound begins, which a player would feel as a delay."""
    level = _magnitudes(audio)
    return max(0, int(np.argmax(level >= BEGUN_SHARE * level.max())) - round(PRE_ROLL_S * rate_hz))
