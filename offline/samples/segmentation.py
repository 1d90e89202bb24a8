"""Cuts a recording at its onsets. It has the whole recording in view, so it can place each cut before the attack."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from ...engine.arrays import Audio, Floats
from ...engine.dsp.filter_banks import joined_triangles, warped_hz
from ...engine.dsp.spectrogram import spectrogram
from .measures import PRE_ROLL_S

HOP_S, WINDOW_HOPS, BANDS = 0.005, 6, 40
KNEE_HZ, HIGHEST_HZ = 400, 12000
LOWEST_HZ = KNEE_HZ * np.expm1(0.1)
PAST_HOPS, AHEAD_HOPS, NEAREST_HOPS, SMOOTHED_HOPS = 10, 4, 12, 10
FLOOR_DB, QUIETEST_ONSET_DB, QUIETEST_TAIL_DB, ABOVE_NOISE_DB = -65, -50, -75, 10


class Sensitivity(NamedTuple):
    rise_db: float
    """The least mean rise of the bands."""
    new_share: float
    """The least share of the power after an onset that was not there before it."""


SINGLE_NOTES, ANY_SOUND = Sensitivity(1.5, 0.2), Sensitivity(1.2, 0.12)


def band_powers(audio: Audio, rate_hz: float) -> Floats:
    """Hops by bands, which widen with frequency. Row n is the window that ends n hops in."""
    hop = round(HOP_S * rate_hz)
    size = fft.next_fast_len(WINDOW_HOPS * hop, real=True)
    corners_hz = warped_hz(LOWEST_HZ, HIGHEST_HZ, BANDS + 2, KNEE_HZ)
    bands = joined_triangles(np.fft.rfftfreq(size, 1 / rate_hz), corners_hz).astype(np.float32)
    window = (np.hanning(size) / size).astype(np.float32)
    return spectrogram(audio, window, hop, (size, hop), lambda powers: powers @ bands.T)


def segments(audio: Audio, rate_hz: float, sensitivity: Sensitivity) -> list[tuple[int, int]]:
    """First and last frames. Each runs from just before an attack to the next, or to where it sinks into the noise."""
    if not audio.any():
        return []
    hop, powers = round(HOP_S * rate_hz), band_powers(audio, rate_hz)
    levels = uniform_filter1d(powers.sum(axis=1, dtype=float), SMOOTHED_HOPS)
    loudest = levels.max()
    # A recording with no pause in it has no noise to measure.
    noise = min(np.quantile(levels[levels > 1e-12 * loudest], 0.03), 1e-3 * loudest)
    onsets = _onset_hops(powers, loudest, noise, sensitivity)
    starts = sorted({_attack_start(audio, rate_hz, onset * hop) for onset in onsets})
    found = []
    for start, following in pairwise([*starts, len(audio)]):
        # The last rows already hold some of the next attack.
        own = levels[start // hop : max(start // hop + 1, following // hop - SMOOTHED_HOPS)]
        is_heard = own >= min(own.max(), max(2 * noise, own.max() * 10 ** (QUIETEST_TAIL_DB / 10)))
        end = following if is_heard[-1] else start + (int(np.flatnonzero(is_heard)[-1]) + 1) * hop
        if audio[start:end].any():
            found.append((start, end))
    return found


def _onset_hops(powers: Floats, loudest: float, noise: float, sensitivity: Sensitivity) -> list[int]:
    padded = np.pad(powers, ((PAST_HOPS, AHEAD_HOPS), (0, 0)))
    before = sliding_window_view(padded, PAST_HOPS, axis=0)[: len(powers)].max(axis=2)
    after = padded[PAST_HOPS + AHEAD_HOPS :]
    floor = max(loudest * 10 ** (FLOOR_DB / 10), 4 * noise) / BANDS
    rises_db = 10 * np.log10(np.maximum(1, (after + floor) / (before + floor))).mean(axis=1)
    # Strings swell for a while after the hammer.
    swollen = maximum_filter1d(after, 5, axis=0, origin=-2)
    new = np.maximum(0, swollen - before).sum(axis=1)
    strengths = rises_db * (new / loudest) ** 0.25
    is_onset = (rises_db > sensitivity.rise_db) & (new > sensitivity.new_share * swollen.sum(axis=1))
    is_onset &= new > max(loudest * 10 ** (QUIETEST_ONSET_DB / 10), noise * 10 ** (ABOVE_NOISE_DB / 10))
    strengths *= is_onset
    hops = np.flatnonzero(is_onset & (strengths == maximum_filter1d(strengths, 2 * NEAREST_HOPS + 1)))
    return hops[np.diff(hops, prepend=-2 * NEAREST_HOPS) > NEAREST_HOPS].tolist()


def _attack_start(audio: Audio, rate_hz: float, near: int) -> int:
    """Where the waveform or its slope first grows well past what it was. The slope shows a hammer over a held note."""
    first, past = max(0, near - round(0.03 * rate_hz)), max(0, near - round(0.07 * rate_hz))
    stretch = audio[past : near + round(0.03 * rate_hz)]
    attacks = []
    for signal in (stretch, np.diff(stretch, axis=0, prepend=stretch[:1] * (past > 0))):
        before, around = np.split(abs(signal).max(axis=1), [first - past])
        attacks += np.flatnonzero(around > max(1.3 * before.max(initial=0), 0.1 * around.max()))[:1].tolist()
    attack = first + min(attacks) if attacks else near
    return max(0, attack - round(PRE_ROLL_S * rate_hz))


def split_sustained(audio: Audio, spans: list[tuple[int, int]], longest_frames: float) -> list[tuple[int, int]]:
    """Divides long stretches into even pieces. One that only dies away stays with its attack."""
    pieces = []
    for start, end in spans:
        cuts = np.linspace(start, end, max(1, int(np.ceil((end - start) / longest_frames))) + 1).astype(int).tolist()
        levels = [float(audio[first:last].std()) for first, last in pairwise(cuts)]
        kept = [cut for cut, level in zip(cuts[1:], levels[1:], strict=False) if level > 0.3 * levels[0]]
        pieces += list(pairwise([start, *kept, end]))
    return pieces
