"""The two detection functions of Gui, Liu, Shao and Bai: explained energy (EBA) and partials (PBA).

As printed, both follow the flicker of greedy picks from frame to frame. So by default the energies are also pooled
over neighbouring frames and frequencies, and their rise is taken in a logarithm, against a stretch of their past.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...bindings.pursuit import PAPERS_DICTIONARY, Dictionary, Pursuit
from ...engine.arrays import Floats, Integers
from ...engine.dsp.filter_banks import triangles
from ...engine.dsp.framing import Framer
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...plugins.onsets.atoms import FRAME_RATE_HZ, HOP, Atoms

DB4 = np.array([
    0.2303778133088965, 0.7148465705529157, 0.6308807679298589, -0.0279837694168599,
    -0.1870348117190931, 0.0308413818355608, 0.0328830116668852, -0.0105974017850690,
])  # fmt: skip
LOWEST_HZ, SEMITONES = 27.5, 84
SMOOTHING_FRAMES, THRESHOLD_WINDOW_S, NEAREST_FRAMES = 1, 2, 6
POOLED_FRAMES, REFERENCE_FRAMES, POOLED_BANDS = 6, 6, 12
FLOOR_SHARE_OF_LEVEL, SILENT_ENERGY, LEVEL_FALL_DB_S = 1e-5, 1e-8, 10


class Threshold(NamedTuple):
    """A peak must pass the sum of this offset, and this multiple of the function's median over two seconds."""

    offset: float
    multiple: float
    gate: float = 0
    """Something in those two seconds must also pass this, which the flicker of a steady noise does not."""


THRESHOLDS = {
    ("pba", False): Threshold(0.17, 1, 0.9),
    ("eba", False): Threshold(0.03, 12, 0.7),
    ("pba", True): Threshold(0.002, 1),
    ("eba", True): Threshold(0.001, 5),
}


@dataclass(frozen=True)
class Settings:
    method: str
    as_printed: bool = False
    atoms: int = 80
    bins_per_semitone: int = 20
    dictionary: Dictionary = PAPERS_DICTIONARY


class Denoiser:
    """Keeps the approximation of a one-level db4 transform. The output is 7 samples late."""

    def __init__(self) -> None:
        self._analysis, self._synthesis = Framer(len(DB4) + 1, 2), Framer(len(DB4), 1)

    def push(self, samples: Floats) -> Floats:
        stretch = self._analysis.push(samples)
        if len(stretch) <= len(DB4):
            return samples[:0]
        approximation = np.correlate(stretch, DB4)
        approximation[::2] = 0
        return np.convolve(self._synthesis.push(approximation), DB4, "valid")


def partial_amplitudes(atoms: Atoms, bins_per_semitone: int) -> Floats:
    """Frames by bins of the tempered scale, with only the local peaks kept."""
    count = SEMITONES * bins_per_semitone
    frequencies_hz = atoms["bin"] / np.maximum(1, atoms["scale"]) * (ANALYSIS_RATE_HZ / 2)
    bins = np.floor(12 * bins_per_semitone * np.log2(np.maximum(1, frequencies_hz) / LOWEST_HZ)).astype(int)
    places = np.arange(len(atoms))[:, None] * (count + 2) + np.clip(bins + 1, 0, count + 1)
    amplitudes = np.sqrt(atoms["energy"]) * (bins >= 0) * (bins < count)
    table = np.bincount(places.ravel(), amplitudes.ravel(), len(atoms) * (count + 2)).astype(float, copy=False)
    filled = places[amplitudes > 0]  # Far fewer than the bins.
    table[filled[table[filled] <= np.maximum(table[filled - 1], table[filled + 1])]] = 0
    return table.reshape(-1, count + 2)[:, 1:-1]


class Rises:
    """Squared rises, from frames by bands: summed as printed, and otherwise the mean of pooled, logarithmic ones."""

    def __init__(self, as_printed: bool) -> None:
        self._as_printed = as_printed
        self.past_frames = 1 if as_printed else 2 * POOLED_FRAMES + REFERENCE_FRAMES - 2
        self._past: Floats | None = None
        self._level = 0.0

    def push(self, frames: Floats) -> Floats:
        """The first frames have no past, and give no value."""
        frames = frames if self._past is None else np.vstack([self._past, frames])
        self._past = frames[-self.past_frames :]
        if len(frames) <= self.past_frames:
            return np.zeros(0)
        if self._as_printed:
            return (np.maximum(0, np.diff(frames, axis=0)) ** 2).sum(axis=1)
        pooled = sliding_window_view(frames, POOLED_FRAMES, axis=0).sum(axis=2)
        now = pooled[POOLED_FRAMES + REFERENCE_FRAMES - 1 :]
        before = sliding_window_view(pooled, REFERENCE_FRAMES, axis=0)[: len(now)].max(axis=2)
        floors = np.empty((len(now), 1))
        for index, level in enumerate(now.sum(axis=1).tolist()):
            self._level = max(level, self._level * 10 ** (-LEVEL_FALL_DB_S / 10 / FRAME_RATE_HZ))
            floors[index] = FLOOR_SHARE_OF_LEVEL * self._level + SILENT_ENERGY
        return (np.log(np.maximum(1, (now + floors) / (before + floors))) ** 2).mean(axis=1)


class PaperDetector:
    """Takes audio at the analysis rate in blocks of any size. It keeps only the function: 4 bytes a frame."""

    def __init__(self, settings: Settings) -> None:
        self._settings, frame = settings, settings.dictionary.frame
        self._denoiser, self._framer, self._pursuit = Denoiser(), Framer(frame, HOP), Pursuit(settings.dictionary)
        self._rises = Rises(settings.as_printed)
        self._unfilled_frames = frame // HOP
        self._function = bytearray()
        bins_hz = LOWEST_HZ * 2 ** (
            (np.arange(SEMITONES * settings.bins_per_semitone) + 0.5) / 12 / settings.bins_per_semitone
        )
        places = np.log1p(bins_hz / 500) / np.log1p(bins_hz[-1] / 500) * (POOLED_BANDS - 1)
        self._pooling = triangles(places, np.arange(POOLED_BANDS, dtype=float), np.full(POOLED_BANDS, 1.5)).T.copy()
        lag = frame / 2 + (2 if settings.as_printed else POOLED_FRAMES - 2) * HOP
        self.first_s = ((self._unfilled_frames + self._rises.past_frames + 1) * HOP - lag) / ANALYSIS_RATE_HZ

    def push(self, samples: Floats) -> None:
        self.add(self.atoms_of(samples))

    def atoms_of(self, samples: Floats) -> Atoms:
        return self._pursuit.decompose(self._framer.push(self._denoiser.push(samples)), HOP, self._settings.atoms)

    def add(self, atoms: Atoms) -> None:
        atoms, self._unfilled_frames = atoms[self._unfilled_frames :], max(0, self._unfilled_frames - len(atoms))
        if self._settings.method == "eba":
            frames = atoms["energy"].sum(axis=1, keepdims=True, dtype=float)
        else:
            frames = partial_amplitudes(atoms, self._settings.bins_per_semitone)
            frames = frames if self._settings.as_printed else frames**2 @ self._pooling
        self._function += np.sqrt(self._rises.push(frames)).astype(np.float32).tobytes()

    def function(self) -> Floats:
        """Smoothed, with a value for each frame from `first_s` on. As printed, its largest is 1."""
        values = np.frombuffer(self._function, np.float32).astype(float) ** 2
        kernel = np.exp(-0.5 * (np.arange(-4, 5) / SMOOTHING_FRAMES) ** 2)
        smooth = np.convolve(np.pad(values, 5), kernel / kernel.sum())[9:-9]
        return smooth / (smooth.max(initial=0) or 1) if self._settings.as_printed else smooth

    def onsets_s(self) -> Floats:
        threshold = THRESHOLDS[self._settings.method, self._settings.as_printed]
        return self.first_s + peaks(self.function(), threshold) / FRAME_RATE_HZ


def peaks(function: Floats, threshold: Threshold) -> Integers:
    reach = round(THRESHOLD_WINDOW_S * FRAME_RATE_HZ / 2)
    around = sliding_window_view(np.pad(function, (NEAREST_FRAMES, NEAREST_FRAMES + 1)), NEAREST_FRAMES).max(axis=1)
    is_peak = (function > around[: len(function)]) & (function >= around[NEAREST_FRAMES + 1 :][: len(function)])
    candidates = np.flatnonzero(is_peak & (function > threshold.offset))
    windows = (function[max(0, index - reach) : index + reach + 1] for index in candidates)
    limits = [np.median(each) * threshold.multiple if each.max() > threshold.gate else np.inf for each in windows]
    return candidates[function[candidates] > threshold.offset + np.array(limits)]
