"""Fits the AHDSR model to recorded notes.

Usage: python -m agogic.plugins.corpus.fit UPRIGHT_PIANO_FOLDER   (rewrites the embedded model)
"""

import re
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...engine.arrays import Audio, Floats
from ...engine.files.audio import read_audio
from .ahdsr import NOISE_BANDS_HZ, NoteModel, envelopes, key_hz, save_model
from .library import MODEL_PARAMETERS
from .regulation import regulate

MOST_PARTIALS, HIGHEST_HZ, WEAKEST_PARTIAL_DB = 90, 13000, -66
FITTED_RANGE_DB = 50
# The recordings are faded out or looped near their end.
USABLE_SHARE = 0.85
SLOWEST_NOISE_DB_S = 30
WIDEST_UNISON = 0.002
# Beyond these, the bass would not answer to touch, and soft treble notes would be bare sine waves.
SOFTENING_RANGE_DB = (2, 8)
ENVELOPE_GRID = np.array(
    [
        (decay_db_s, sustain_db, sustain_db_s, beat_hz)
        for decay_db_s, sustain_db, sustain_db_s, beat_hz in product(
            np.geomspace(4, 600, 20), (-2, -5, -9, -13, -18, -24, -30, -38), np.geomspace(2, 200, 18),
            (0, 0.1, 0.17, 0.27, 0.4, 0.6, 0.9, 1.3, 1.9, 2.7),
        )
        if sustain_db_s <= decay_db_s
    ]
)  # fmt: skip


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(power + 1e-20)


def find_partials_hz(audio: Audio, rate_hz: int, key: int) -> tuple[float, Floats]:
    """The first partial of the stiff string that fits the spectrum best, and the true peak near each partial."""
    size, start = 1 << 19, audio[: rate_hz * 3 // 2]
    spectrum = (abs(np.fft.rfft(start * np.hanning(2 * len(start))[len(start) :, None], size, axis=0)) ** 2).sum(axis=1)
    numbers = np.arange(1.0, min(MOST_PARTIALS, int(HIGHEST_HZ / key_hz(key))) + 1)
    firsts_hz = key_hz(key) * 2 ** (np.arange(-50, 70, 0.5) / 1200)[:, None, None]
    stiffness = np.geomspace(3e-5, 3e-2, 300)[:, None]

    def series(n: Floats) -> Floats:
        return firsts_hz * n * np.sqrt((1 + stiffness * n**2) / (1 + stiffness))

    bins = np.minimum(series(numbers[:30]) * size / rate_hz, size // 2).astype(int)
    best = np.unravel_index((spectrum[bins] ** 0.2).sum(axis=2).argmax(), bins.shape[:2])
    expected_hz = series(numbers)[best]
    found_hz, drift_hz = [], 0.0
    for partial_hz in expected_hz[expected_hz < HIGHEST_HZ]:
        low, high = ((partial_hz + drift_hz + key_hz(key) * np.array([-0.2, 0.2])) * size / rate_hz).astype(int)
        found_hz.append((low + spectrum[low:high].argmax()) * rate_hz / size)
        drift_hz += 0.3 * (found_hz[-1] - partial_hz - drift_hz)
    # A bass string's first partial is too weak to tune by; a treble string's is what the ear follows.
    return (found_hz[0] if key >= 60 else expected_hz[0]), np.array(found_hz)


def track_partials(audio: Audio, rate_hz: int, partials_hz: Floats) -> tuple[Floats, Floats]:
    """Times, and each partial's complex amplitude, as times by channels by partials."""
    size = round(rate_hz * max(0.02, 4 / partials_hz[0]))
    starts = (np.linspace(0, 1, 120) ** 2 * (USABLE_SHARE * len(audio) - size)).astype(int)
    window = np.hanning(size)
    probes = 2 * window[:, None] / window.sum() * np.exp(-2j * np.pi * np.outer(np.arange(size), partials_hz) / rate_hz)
    return (starts + size / 2) / rate_hz, sliding_window_view(audio, size, axis=0)[starts] @ probes


def fit_envelopes(times_s: Floats, levels_db: Floats, partials_hz: Floats) -> Floats:
    """For each column of levels, the level at time 0 and the row of ENVELOPE_GRID that follow it best."""
    candidates_db = np.maximum(decibels(abs(envelopes(times_s, *ENVELOPE_GRID.T)) ** 2), -200)
    above_floor_db = levels_db - np.maximum(levels_db.max(axis=0) - FITTED_RANGE_DB, levels_db.max() - 85)
    weights = np.maximum(above_floor_db, 0) ** 2 + 4 * (above_floor_db > -15) + 1e-6
    weights /= weights.sum(axis=0)
    offsets_db = (weights * levels_db).sum(axis=0) - candidates_db.T @ weights
    errors = (candidates_db**2).T @ weights - 2 * candidates_db.T @ (weights * levels_db) - offsets_db**2
    # A steep first stage must not invent a peak before the first measurement, nor a beat be heard in noise.
    errors += np.maximum(0, offsets_db - levels_db.max(axis=0) - 3) ** 2 + 0.15 * ENVELOPE_GRID[:, 3:]
    errors[ENVELOPE_GRID[:, 3:] > WIDEST_UNISON * partials_hz] = np.inf
    best = errors.argmin(axis=0)
    return np.column_stack([offsets_db[best, np.arange(len(best))], ENVELOPE_GRID[best]])


def fit_noise(audio: Audio, rate_hz: int, partials_hz: Floats) -> Floats:
    """A line in dB through the power that lies between the partials, for each band."""
    size = round(rate_hz * max(0.04, 12 / partials_hz[0]))
    starts = np.linspace(0, min(0.5 * rate_hz, USABLE_SHARE * len(audio) - size), 12).astype(int)
    window = np.blackman(size)
    spectra = abs(np.fft.rfft(sliding_window_view(audio, size, axis=0)[starts] * window)) ** 2
    densities = spectra.mean(axis=1) * 2 / (window @ window) / rate_hz
    bins_hz = np.fft.rfftfreq(size, 1 / rate_hz)
    between = abs(bins_hz[:, None] - partials_hz).min(axis=1) > 3.5 * rate_hz / size
    times_s = (starts + size / 2) / rate_hz
    lines = []
    for centre_hz in NOISE_BANDS_HZ:
        nearest = np.argsort(abs(np.log((bins_hz[between] + 1) / centre_hz)))
        count = max(2, np.count_nonzero(abs(np.log2((bins_hz[between] + 1) / centre_hz)) < 1 / 3))
        levels_db = decibels(np.median(densities[:, between][:, nearest[:count]], axis=1))
        slope, level_db = np.polyfit(times_s, levels_db, 1)
        lines.append((min(level_db, levels_db.max() + 6), max(-slope, SLOWEST_NOISE_DB_S)))
    return np.array(lines)


def fit_note(audio: Audio, rate_hz: int, key: int) -> NoteModel:
    loudest = abs(audio).max(axis=1)
    audio = audio[np.argmax(loudest > 0.03 * loudest.max()) :]
    rise = np.maximum.accumulate(abs(audio[: rate_hz // 20]).max(axis=1))
    attack_s = float(np.clip(np.argmax(rise > 0.6 * rise[-1]) / rate_hz, 0.002, 0.012))
    hold_s = float(np.clip(np.argmax(rise == rise[-1]) / rate_hz - attack_s, 0, 0.01))

    first_hz, partials_hz = find_partials_hz(audio, rate_hz, key)
    times_s, tracks = track_partials(audio, rate_hz, partials_hz)
    powers = abs(tracks) ** 2
    shapes = fit_envelopes(np.maximum(0, times_s - attack_s - hold_s), decibels(powers.mean(axis=1)), partials_hz)
    right_db = np.clip(decibels(powers[:, 1].sum(axis=0)) - decibels(powers[:, 0].sum(axis=0)), -12, 12)
    partials = np.column_stack(
        [(partials_hz / first_hz).round(4), shapes.round(2), right_db.round(1), np.angle(tracks[0]).T.round(2)]
    )
    audible = shapes[:, 0] > shapes[:, 0].max() + WEAKEST_PARTIAL_DB
    noise = fit_noise(audio, rate_hz, partials_hz).round(1)
    return NoteModel(key, round(attack_s, 4), round(hold_s, 4), 0, partials[audible], noise)


def softening_db_per_octave(loud: NoteModel, soft: NoteModel) -> float:
    ratios, levels_db = loud.partials[:, :2].T
    shared = ratios <= soft.partials[-1, 0] * 1.01
    differences_db = levels_db - np.interp(ratios, *soft.partials[:, :2].T)
    return float(np.polyfit(np.log2(ratios[shared]), differences_db[shared], 1, w=1 / np.sqrt(ratios[shared]))[0])


def fit_piano(loud: dict[int, NoteModel], soft: dict[int, NoteModel]) -> list[NoteModel]:
    """The loud notes, with one line across the keyboard for how the soft ones differ: single pairs are too noisy."""
    keys = [key for key in loud if key in soft and len(soft[key].partials) > 2]
    line = np.polyfit(keys, [softening_db_per_octave(loud[key], soft[key]) for key in keys], 1)
    return [
        replace(loud[key], softening_db_per_octave=round(float(np.clip(np.polyval(line, key), *SOFTENING_RANGE_DB)), 2))
        for key in sorted(loud)
        if key + 1 not in loud
    ]


def read_upright(folder: Path, layer: str) -> dict[int, tuple[Audio, int]]:
    """The recordings of one layer, L or H, by key. Their names are like D#4vH.flac."""
    recordings = {}
    for path in folder.glob(f"samples/*v{layer}.flac"):
        ((letter, sharp, octave),) = re.findall(r"([A-G])(#?)(\d)v", path.name)
        with read_audio(path) as reader:
            key = 12 * (int(octave) + 1) + "C D EF G A B".index(letter) + len(sharp)
            recordings[key] = (np.vstack(list(reader)), reader.rate_hz)
    return recordings


if __name__ == "__main__":
    layers = [
        {key: fit_note(audio, rate_hz, key) for key, (audio, rate_hz) in read_upright(Path(sys.argv[1]), layer).items()}
        for layer in "HL"
    ]
    save_model(MODEL_PARAMETERS, regulate(fit_piano(*layers)), "Fitted to Upright Piano KW (FreePats, CC0)")
