"""Power spectra: of some frames, of a whole recording, and of a live stream."""

from collections.abc import Callable, Sequence

import numpy as np

from ...bindings.spectrogram import FilterBank, NativeSpectrogram
from ..arrays import Floats
from .framing import frames_of

FRAMES_AT_ONCE = 2000


def power_spectra(frames: Floats, window: Floats, size: int | None = None) -> Floats:
    """Along the last axis, padded to `size` if that is given."""
    windowed = frames * window
    if windowed.dtype != np.float32:
        return abs(np.fft.rfft(windowed, size)) ** 2
    from scipy import fft  # Slow to import, but over twice as fast as NumPy's in single precision.

    return abs(fft.rfft(windowed, size)) ** 2


def power_spectrum(audio: Floats, window: Floats, size: int | None = None) -> Floats:
    """Of one stretch of frames by channels. Channels are added as power, since spaced microphones can cancel."""
    return power_spectra(audio.T, window, size).sum(axis=0)


def spectrogram(
    audio: Floats, window: Floats, hop: int, padding: tuple[int, int], pool: Callable[[Floats], Floats] | None = None
) -> Floats:
    """From frames by channels to steps by bins, as the channels' mean power. `padding` is silence before and after.

    `pool` turns steps by bins into steps by bands. It is given a few steps at a time, which saves memory.
    """
    # With each channel's samples side by side, the transform reads them faster.
    frames = frames_of(np.pad(audio.T, ((0, 0), padding)).T, len(window), hop)
    pieces = (frames[start : start + FRAMES_AT_ONCE] for start in range(0, max(1, len(frames)), FRAMES_AT_ONCE))
    powers = (power_spectra(piece, window).mean(axis=1) for piece in pieces)
    return np.vstack(list(map(pool, powers) if pool else powers))


def with_leaning_window(bank: Floats) -> FilterBank:
    """The window leans towards the newest samples, and sums to 1."""
    size = 2 * bank.shape[1] - 2
    late = min(size // 2, 256)
    window = np.append(np.hanning(2 * (size - late))[: size - late], np.hanning(2 * late)[late:])
    return FilterBank(window / window.sum(), bank)


class LiveSpectrogram(NativeSpectrogram):
    """Band powers through a window for each bank. In step n, all of them end (n + 1) hops into the input."""

    def __init__(self, banks: Sequence[Floats], hop: int, isa: str | None = None) -> None:
        super().__init__(list(map(with_leaning_window, banks)), hop, isa)
