"""Power spectra: of some frames, of a whole recording, and of a live stream."""

from collections.abc import Callable, Sequence

import numpy as np

from ..arrays import Floats
from .framing import Framer, frames_of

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


def _leaning_window(size: int) -> Floats:
    """It leans towards the newest samples, and sums to 1."""
    late = min(size // 2, 256)
    window = np.append(np.hanning(2 * (size - late))[: size - late], np.hanning(2 * late)[late:])
    return (window / window.sum()).astype(np.float32)


class LiveSpectrogram:
    """Band powers through a window for each bank. In step n, all of them end (n + 1) hops into the input."""

    def __init__(self, banks: Sequence[Floats], hop: int) -> None:
        self._windows, self._hop = [_leaning_window(2 * bank.shape[1] - 2) for bank in banks], hop
        self._longest = max(map(len, self._windows))
        self._framer = Framer(self._longest, hop)
        # Kept sparse: whole matrices would push everything else out of the processor's cache at every step.
        firsts = np.cumsum([0, *(bank.shape[1] for bank in banks)])
        self._bins = np.concatenate([first + bank.nonzero()[1] for first, bank in zip(firsts, banks, strict=False)])
        self._weights = np.concatenate([bank[bank > 0] for bank in banks]).astype(np.float32)
        self._starts = np.cumsum([0, *np.concatenate([(bank > 0).sum(axis=1) for bank in banks])])[:-1]

    def push(self, samples: Floats) -> Floats:
        """New steps by the bands of all banks."""
        stretch = self._framer.push(samples)
        count, spectra = (len(stretch) - self._longest) // self._hop + 1, []
        if count < 1:
            return np.zeros((0, len(self._starts)), np.float32)
        for window in self._windows:
            # NumPy's own sliding window takes longer to set up than a frame takes to analyse.
            strides = (self._hop * stretch.itemsize, stretch.itemsize)
            frames: Floats = np.ndarray(
                (count, len(window)), stretch.dtype, stretch[self._longest - len(window) :], 0, strides
            )
            spectra.append(np.fft.rfft((frames - (frames @ window)[:, None]) * window))  # An offset is no sound.
        powers = abs(np.concatenate(spectra, 1)) ** 2
        return np.add.reduceat(powers.take(self._bins, 1) * self._weights, self._starts, 1)
