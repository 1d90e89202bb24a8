"""Schreiber's tempo network: from 12 s of a mel spectrogram to one of 256 tempi."""

from functools import cache
from pathlib import Path

import numpy as np
import soxr

from ...engine.arrays import Floats
from ...engine.dsp.filter_banks import mel_bands
from ...engine.dsp.framing import Framer, frames_of
from ...engine.dsp.network import load_network
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from ...engine.dsp.spectrogram import power_spectra
from .timing import Timing

WEIGHTS = Path(__file__).with_name("classifier.onnx")
MEL_RATE_HZ, WINDOW, HOP, MELS, FRAMES = 11025, 1024, 512, 40, 256
HIGHEST_HZ = 5000
FRAME_RATE_HZ = MEL_RATE_HZ / HOP
BPMS = np.arange(30, 286)
SLIDE_FRAMES = 32
# The windows of a steady piece must not disagree about its octave, so each has this much of the whole's opinion.
WHOLE_WEIGHT = 0.3

shipped_network = cache(lambda: load_network(WEIGHTS))


def network_input(powers: Floats) -> Floats:
    """From frames by bands. Magnitudes are compressed, and scaled so that gain cancels."""
    compressed = (powers.T / (powers.mean() + 1e-30)) ** 0.25
    return ((compressed - compressed.mean(axis=1, keepdims=True)) / (compressed.std(axis=1).mean() + 1e-6)).astype(
        np.float32
    )


def _peak_bpm(chances: Floats) -> float:
    is_near = abs(BPMS[:, None] / BPMS - 1) < 0.03
    near = chances * is_near[(is_near @ chances).argmax()]
    return float(near @ BPMS / near.sum())


def _within(chances: Floats, low_bpm: float, high_bpm: float) -> Floats:
    """A tempo outside the range speaks for its half or its double inside."""
    is_inside = (low_bpm - 0.5 <= BPMS) & (high_bpm + 0.5 >= BPMS)
    outside = chances * ~is_inside
    moved = sum(np.interp(BPMS / ratio, BPMS, outside, 0, 0) / ratio for ratio in (1 / 2, 2))
    return (chances + moved + 1e-12) * is_inside


class TempoClassifier:
    def __init__(self) -> None:
        self._resampler, self._framer = soxr.ResampleStream(ANALYSIS_RATE_HZ, MEL_RATE_HZ, 1), Framer(WINDOW, HOP)
        bins_hz = np.fft.rfftfreq(WINDOW, 1 / MEL_RATE_HZ)
        self._bank, self._powers = mel_bands(bins_hz, MELS, HIGHEST_HZ).T, [np.zeros((0, MELS))]

    def push(self, samples: Floats) -> None:
        stretch = self._framer.push(self._resampler.resample_chunk(samples))
        self._powers.append(power_spectra(frames_of(stretch, WINDOW, HOP), np.hanning(WINDOW)) @ self._bank)

    def timing(self, music_chances: Floats, bpm_range: tuple[float, float] | None = None) -> Timing:
        """Takes the chance of music at even steps through the recording. Windows with little of it have no say."""
        powers = np.concatenate(self._powers)
        music_chances = np.interp(np.linspace(0, 1, len(powers)), np.linspace(0, 1, len(music_chances)), music_chances)
        starts = np.arange(0, max(1, len(powers) - FRAMES + 1), SLIDE_FRAMES)
        shares = np.array([music_chances[start : start + FRAMES].mean() for start in starts])
        starts, chances = starts[shares >= 0.5 * shares.max()], []
        for start in starts:
            window = network_input(powers[start : start + FRAMES])
            window = np.pad(window, ((0, 0), (0, FRAMES - window.shape[1])))
            odds = np.exp(shipped_network().run(None, {"mels": window[None]})[0][0].astype(float))
            odds = _within(odds, *bpm_range) if bpm_range else odds
            chances.append(odds / odds.sum())
        whole = np.mean(chances, axis=0)
        times_s = (starts + min(FRAMES, len(powers)) / 2) / FRAME_RATE_HZ
        return Timing(
            _peak_bpm(whole),
            curve=np.column_stack([times_s, [_peak_bpm(each * whole**WHOLE_WEIGHT) for each in chances]]),
        )
