"""What unit selection knows of a stretch of sound."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import fft

from ...engine.arrays import Audio, Floats
from ...engine.dsp.filter_banks import even_band_powers, pitch_class_powers
from ...engine.dsp.spectrogram import spectrogram

DESCRIBED_S, EDGE_S, FRAME_S = 0.5, 0.05, 0.09
TIMBRE_BANDS, TIMBRE_TERMS, RANGE_DB = 32, 12, 60


class Descriptors(NamedTuple):
    """Arrays with a row for each stretch."""

    pitch: Floats
    """NaN where there is none."""
    loudness_db: Floats
    duration_s: Floats
    timbre: Floats
    """Mel cepstrum without its level, scaled so that a distance is an RMS difference in dB."""
    chroma: Floats
    """The twelve pitch classes, at unit length."""
    first_timbre: Floats
    last_timbre: Floats

    def rows(self, index: object) -> "Descriptors":
        return Descriptors(*(values[index] for values in self))  # type: ignore[call-overload]


def describe(stretches: Iterable[tuple[Audio, float, float]]) -> Descriptors:
    """From the audio, rate and pitch of each."""
    rows = []
    for audio, rate_hz, pitch in stretches:
        body, edge = audio[: round(DESCRIBED_S * rate_hz)], round(EDGE_S * rate_hz)
        bins_hz, power = _spectrum(body, rate_hz)
        loudness_db = 10 * np.log10(np.mean(np.square(body, dtype=float)) + 1e-20)
        edges = (_timbre(*_spectrum(part, rate_hz)) for part in (audio[:edge], audio[-edge:]))
        rows.append(
            (pitch, loudness_db, len(audio) / rate_hz, _timbre(bins_hz, power), _chroma(bins_hz, power), *edges)
        )
    return Descriptors(*map(np.array, zip(*rows, strict=True)))


def _spectrum(audio: Audio, rate_hz: float) -> tuple[Floats, Floats]:
    size = fft.next_fast_len(round(FRAME_S * rate_hz), real=True)
    powers = spectrogram(audio, np.hanning(size), size // 2, (size // 2, size))
    return np.fft.rfftfreq(size, 1 / rate_hz), audio.shape[1] * powers.sum(axis=0) + 1e-30


def _timbre(bins_hz: Floats, power: Floats) -> Floats:
    powers = even_band_powers(bins_hz, power, TIMBRE_BANDS, highest_hz=10000)
    levels_db = 10 * np.log10(powers + powers.max() * 10 ** (-RANGE_DB / 10))
    return fft.dct(levels_db, norm="ortho")[1 : TIMBRE_TERMS + 1] / np.sqrt(TIMBRE_BANDS)


def _chroma(bins_hz: Floats, power: Floats) -> Floats:
    is_heard = (bins_hz > 100) & (bins_hz < 3500)
    chroma = np.sqrt(pitch_class_powers(bins_hz[is_heard], power[is_heard]))
    return chroma / (np.linalg.norm(chroma) + 1e-30)
