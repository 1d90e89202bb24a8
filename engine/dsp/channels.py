"""Audio as it was recorded, to audio that can be analysed: finite, centred, and with channels that do not cancel."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Audio, Floats
from ..errors import AgogicError
from ..parameters import RATE

MOST_CHANNELS, PIECE_FRAMES = 64, 1 << 15
# Far above any real signal, and far below where a float's square overflows.
LARGEST_SAMPLE = 1e9
# Music's own mean over a piece is far less than this share of its deviation.
OFFSET_SHARE = 0.25
INVERTED_BELOW, UPRIGHT_ABOVE, POLARITY_MEMORY_FRAMES = -0.4, -0.1, 1 << 19


def checked_audio(audio: ArrayLike, rate_hz: int | None) -> tuple[Audio, int]:
    """From a user's array, which is one channel or frames by channels."""
    try:
        with np.errstate(over="ignore"):
            samples = np.asarray(audio, np.float32)
        if isinstance(audio, np.ndarray) and audio.dtype.kind in "iu" and audio.itemsize <= 4:
            samples = samples / np.float32(2 ** (8 * audio.itemsize - 1)) - np.float32(audio.dtype.kind == "u")
    except (TypeError, ValueError) as error:
        raise AgogicError("Audio is a file or an array of numbers, and this is neither.") from error
    if rate_hz is None:
        raise AgogicError("An array of audio needs its sample rate. Give rate_hz.")
    if samples.ndim != 1 and (samples.ndim != 2 or not 0 < samples.shape[1] <= MOST_CHANNELS):
        raise AgogicError(f"Audio is one channel, or frames by channels, but the array has the shape {samples.shape}.")
    return finite(samples[:, None] if samples.ndim == 1 else samples), int(RATE.check(rate_hz))


def finite(audio: Audio) -> Audio:
    """Samples that are not finite are filled in from their neighbours, since a zero would be a click."""
    if not audio.size or -LARGEST_SAMPLE <= audio.min() <= audio.max() <= LARGEST_SAMPLE:
        return audio
    mended = audio.copy()
    for channel in mended.T:
        good, bad = np.flatnonzero(np.isfinite(channel)), np.flatnonzero(~np.isfinite(channel))
        channel[bad] = np.interp(bad, good, channel[good]) if len(good) else 0
    return np.clip(mended, -LARGEST_SAMPLE, LARGEST_SAMPLE)


def in_pieces(audio: Audio) -> Iterator[Audio]:
    return (audio[start : start + PIECE_FRAMES] for start in range(0, len(audio), PIECE_FRAMES))


def conditioned(pieces: Iterable[Audio]) -> Iterator[Audio]:
    """Without an offset, which would start as a click, and with inverted channels turned back."""
    polarity, offsets = Polarity(), None
    for piece in pieces:
        if offsets is None:
            means = piece.mean(axis=0, dtype=float)
            offsets = np.where(abs(means) > OFFSET_SHARE * piece.std(axis=0, dtype=float), means, 0).astype(np.float32)
        yield polarity.push(piece - offsets)


class Polarity:
    """Turns over each channel that opposes the sum of those before it."""

    def __init__(self) -> None:
        self._products: Floats = np.zeros(())
        self._signs: Floats | None = None

    def push(self, audio: Audio) -> Audio:
        if audio.shape[1] == 1:
            return audio
        exact, earlier = audio.astype(float), self._products
        products = self._products = earlier * max(0, 1 - len(audio) / POLARITY_MEMORY_FRAMES) + exact.T @ exact
        if self._signs is None and products.min() >= 0:
            return audio
        before = np.ones(len(products)) if self._signs is None else self._signs
        signs = self._signs = before.copy()
        for channel in range(1, len(signs)):
            others = signs[:channel]
            scale = np.sqrt(max(0, others @ products[:channel, :channel] @ others) * products[channel, channel])
            limit = INVERTED_BELOW if before[channel] > 0 else UPRIGHT_ABOVE
            signs[channel] = -1 if others @ products[:channel, channel] < limit * scale else 1
        # Where there was sound before, a sudden turn would click.
        glides = earlier.any() and (signs != before).any()
        return audio * (np.linspace(before, signs, len(audio)) if glides else signs).astype(np.float32)


def as_stereo(pieces: Iterable[Audio]) -> Iterator[Audio]:
    """Two channels stay as they are, and any other number is mixed."""
    polarity = Polarity()
    for piece in pieces:
        yield piece if piece.shape[1] == 2 else np.repeat(as_mono(polarity.push(piece))[:, None], 2, axis=1)


def as_mono(audio: Audio) -> Audio:
    return audio @ np.full(audio.shape[1], 1 / audio.shape[1], np.float32)
