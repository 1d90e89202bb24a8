"""Fits the AHDSR model to recordings of single notes."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import soxr

from ...bindings.sampler import select_units
from ...engine.arrays import Audio, Floats
from ...engine.dsp.framing import frames_of
from ...engine.dsp.spectrogram import power_spectra, power_spectrum
from ...engine.music.keys import key_hz
from ...plugins.piano.corpus import Corpus
from .envelope_fit import envelope_grid, fit_attack, fit_release, nearest_envelopes, refined_envelopes
from .partials import find_partials_hz
from .tone import LONGEST_NOISE_S, NOISE_BANDS_HZ, Tone, decibels, noise_band_shapes, synthesise

RATE_HZ = 32000
VELOCITIES = (20, 44, 68, 92, 116)
SHORTEST_S, LONGEST_S = 0.25, 30
WEAKEST_PARTIAL_DB, FITTED_RANGE_DB = -72, 45
WIDEST_UNISON = 0.002
PARTIAL_GRID = envelope_grid(
    np.geomspace(4, 500, 10),
    np.array([-3, -8, -14, -22, -32]),
    np.geomspace(1.5, 150, 9),
    np.array([0, 0.1, 0.17, 0.27, 0.4, 0.55, 0.75, 1, 1.3, 1.7, 2.2, 2.8]),
)
NOISE_GRID = envelope_grid(
    np.geomspace(20, 600, 10), np.array([-6, -14, -24, -36, -48]), np.geomspace(8, 100, 6), np.zeros(1)
)
# The hiss and rumble of the recording do not decay, and are not the piano's.
SLOWEST_NOISE_DB_S = 8


def fit_corpus(corpus: Corpus, on_progress: Callable[[float], None]) -> list[Tone]:
    """Up to five layers of each recorded key, tuned as the corpus plays them."""
    notes = [index for index in corpus.note_indices if corpus.traits[index].is_pitched]
    keys = sorted({int(np.clip(round(corpus.units[index].pitch), 0, 127)) for index in notes})
    wanted = [(key, velocity) for key in keys for velocity in VELOCITIES]
    chosen = select_units([corpus.units[index] for index in notes], wanted)
    tones = []
    for done, index in enumerate(indices := list(dict.fromkeys(notes[index] for index, _ in chosen)), 1):
        unit = corpus.units[index]
        key = int(np.clip(round(unit.pitch), 0, 127))
        audio = soxr.resample(corpus.audio(index), unit.rate_hz * 2 ** ((key - unit.pitch) / 12), RATE_HZ)
        tones.append(fit_tone(audio, key, int(np.clip(round(unit.velocity), 1, 127))))
        on_progress(done / len(indices))
    return tones


def fit_tone(audio: Audio, key: int, velocity: int) -> Tone:
    """From a stereo note at RATE_HZ that starts at its attack."""
    audio = np.pad(audio[: LONGEST_S * RATE_HZ], ((0, max(0, round(SHORTEST_S * RATE_HZ) - len(audio))), (0, 0)))
    attack_s, attack_shape, hold_s = fit_attack(np.square(audio[: RATE_HZ // 10]).sum(axis=1), RATE_HZ)
    size, start = 1 << 18, audio[: RATE_HZ * 3 // 2]
    spectrum = power_spectrum(start, np.hanning(2 * len(start))[len(start) :], size)
    partials_hz = find_partials_hz(spectrum, RATE_HZ / size, key, reach=0.2)

    times_s, tracks = _track_partials(audio, partials_hz, key)
    powers = abs(tracks) ** 2
    duration_s, release_s, release_shape = fit_release(times_s, decibels(powers.sum(axis=(1, 2))))
    held = times_s <= max(duration_s, times_s[5])
    shapes = _fit_partials(times_s[held] - attack_s - hold_s, decibels(powers[held].mean(axis=1)), partials_hz)
    right_db = np.clip(decibels(powers[:, 1].sum(axis=0)) - decibels(powers[:, 0].sum(axis=0)), -12, 12)
    partials = np.column_stack([partials_hz / key_hz(key), shapes, right_db, np.angle(tracks[0]).T])
    partials = partials[shapes[:, 0] > shapes[:, 0].max() + WEAKEST_PARTIAL_DB]
    stages = (attack_s, attack_shape, hold_s, duration_s, release_s, release_shape)
    tone = Tone(key, velocity, *stages, partials, np.zeros((0, shapes.shape[1])))
    return replace(tone, noise=_fit_noise(audio, tone))


def _track_partials(audio: Audio, partials_hz: Floats, key: int) -> tuple[Floats, Floats]:
    """Times, and each partial's complex amplitude, as times by channels by partials."""
    size = min(len(audio) // 2, round(RATE_HZ * max(0.016, 3 / key_hz(key))))
    starts = (np.linspace(0, 1, 140) ** 2 * (len(audio) - size)).astype(int)
    window = np.hanning(size)
    probes = 2 * window[:, None] / window.sum() * np.exp(-2j * np.pi * np.outer(np.arange(size), partials_hz) / RATE_HZ)
    return (starts + size / 2) / RATE_HZ, frames_of(audio, size)[starts] @ probes


def _fit_partials(times_s: Floats, levels_db: Floats, partials_hz: Floats) -> Floats:
    above_floor_db = levels_db - np.maximum(levels_db.max(axis=0) - FITTED_RANGE_DB, levels_db.max() - 80)
    weights = np.maximum(above_floor_db, 0) ** 2 + 4 * (above_floor_db > -15)
    # A beat must earn its place, so that none is heard in noise.
    costs = np.where(PARTIAL_GRID[:, -1:] > WIDEST_UNISON * partials_hz, np.inf, 0.15 * PARTIAL_GRID[:, -1:])
    rows = nearest_envelopes(times_s, levels_db, weights, PARTIAL_GRID, costs)
    return refined_envelopes(times_s, levels_db, weights, rows, *_bounds(levels_db, 1))


def _bounds(levels_db: Floats, slowest_db_s: float) -> tuple[Floats, Floats]:
    highest = np.tile([0, 900, 2, -0.5, 300, 4], (levels_db.shape[1], 1))
    highest[:, 0] = levels_db.max(axis=0) + 4
    return np.array([-250, slowest_db_s, 0.5, -65, slowest_db_s, 0]), highest


def _fit_noise(audio: Audio, tone: Tone) -> Floats:
    """To the power that the recording has between the partials, and the partials' own synthesis has not."""
    size = min(len(audio) // 2, 1 << math.ceil(math.log2(RATE_HZ * max(0.03, 6 / key_hz(tone.key)))))
    span = max(size + 1, min(len(audio), round(min(LONGEST_NOISE_S, tone.duration_s) * RATE_HZ)))
    starts, window = (np.linspace(0, 1, 40) ** 2 * (span - size)).astype(int), np.hanning(size)

    def densities(sound: Audio) -> Floats:
        frames = frames_of(np.pad(sound[:span], ((0, span), (0, 0))), size)[starts]
        return power_spectra(frames, window).mean(axis=1) * 2 / (window @ window) / RATE_HZ

    recorded, modelled = densities(audio), densities(synthesise(replace(tone, duration_s=span / RATE_HZ), RATE_HZ))
    offsets_hz = np.fft.rfftfreq(size, 1 / RATE_HZ)[:, None] - tone.partials[:, 0] * key_hz(tone.key)
    is_between = abs(offsets_hz).min(axis=1) > min(2.5 * RATE_HZ / size, 0.4 * key_hz(tone.key))
    bands = noise_band_shapes(size, RATE_HZ) * is_between
    bands /= bands.sum(axis=1, keepdims=True) + 1e-9
    # The mean of square roots, scaled to be right for noise, is little moved by a stray tone.
    left_over = (np.sqrt(np.maximum(recorded - modelled, 0.05 * recorded)) @ bands.T) ** 2 * 1.13
    times_s, levels_db = (starts + size / 2) / RATE_HZ - tone.attack_s - tone.hold_s, decibels(left_over)
    weights = np.maximum(1, levels_db - levels_db.max(axis=0) + 60) ** 2
    rows = nearest_envelopes(times_s, levels_db, weights, NOISE_GRID, np.zeros((1, len(NOISE_BANDS_HZ))))
    return refined_envelopes(times_s, levels_db, weights, rows, *_bounds(levels_db, SLOWEST_NOISE_DB_S))
