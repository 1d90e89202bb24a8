"""The AHDSR sound unit, with an envelope for each partial, and its synthesis.

Attack, hold and release are common to the whole tone. In between, each partial is the sum of two modes: a prompt
one that makes the decay stage, and a slow one that makes the sustain stage. They are slightly out of tune, like the
strings of one key, so they beat. Bands of noise with envelopes of the same kind add the hammer and the case.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ...engine.arrays import Audio, Floats
from ...engine.dsp.filter_banks import joined_triangles
from ...engine.music.keys import key_hz

ENVELOPE_FIELDS = ("level_db", "decay_db_s", "decay_shape", "sustain_db", "sustain_db_s", "beat_hz")
PARTIAL_FIELDS = ("ratio", *ENVELOPE_FIELDS, "right_db", "left_phase", "right_phase")
ENVELOPE = slice(1, 1 + len(ENVELOPE_FIELDS))
NOISE_BANDS_HZ = 250 * np.expm1(np.linspace(0.2, 4, 20))
RELEASE_DB = 60
SHAPE_PIVOT_DB = 10
"""A decay's shape leaves the time that it takes to fall this far as it is."""

END_DB, END_FADE_S = -66, 0.01
LONGEST_NOISE_S, NOISE_FRAME_S = 2.5, 0.016
# Envelopes are straight lines over a step, which makes the synthesis one matrix product.
STEP_S = 0.004


@dataclass(frozen=True)
class Tone:
    key: int
    velocity: int
    attack_s: float
    attack_shape: float
    """The attack rises as this power of time."""
    hold_s: float
    duration_s: float
    """From the start to the release. For an instrument's tone, the longest that it can be held."""
    release_s: float
    release_shape: float
    """The release falls by RELEASE_DB, as this power of time."""
    partials: Floats
    """A row of PARTIAL_FIELDS for each. The ratio is to the key's frequency, and need not be whole."""
    noise: Floats
    """A row of ENVELOPE_FIELDS for each of NOISE_BANDS_HZ, or none. The level is power per Hz."""


def amplitude(level_db: Floats) -> Floats:
    return np.exp(level_db * (math.log(10) / 20))


def decibels(power: Floats) -> Floats:
    return 10 * np.log10(power + 1e-20)


def envelopes(times_s: Floats, rows: Floats) -> Floats:
    """Complex amplitudes, as times by rows of ENVELOPE_FIELDS. Time counts from the end of the hold."""
    level_db, decay_db_s, decay_shape, sustain_db, sustain_db_s, beat_hz = rows.T
    t, share = np.maximum(0, times_s)[:, None], amplitude(sustain_db)
    prompt = (1 - share) * amplitude(-SHAPE_PIVOT_DB * (decay_db_s * t / SHAPE_PIVOT_DB) ** decay_shape)
    slow = share * amplitude(-sustain_db_s * t)
    return amplitude(level_db) * (prompt + (slow * np.exp(2j * np.pi * beat_hz * t) if beat_hz.any() else slow))


def attack_gain(times_s: Floats, attack_s: float, shape: float) -> Floats:
    return np.clip(times_s / attack_s, 0, 1) ** shape


def release_gain(since_s: Floats, release_s: float | Floats, shape: float | Floats) -> Floats:
    return amplitude(-RELEASE_DB * np.maximum(0, since_s / release_s) ** shape)


def synthesise(tone: Tone, rate_hz: int, semitones: float = 0, seed: int = 0) -> Audio:
    """Until it is released or has died away."""
    step = round(STEP_S * rate_hz)
    times_s = np.arange(math.ceil((tone.duration_s + tone.release_s) * rate_hz / step) + 2) * step / rate_hz
    frequencies_hz = tone.partials[:, 0] * key_hz(tone.key + semitones)
    partials = tone.partials[frequencies_hz < 0.48 * rate_hz]
    shapes = _released(tone, times_s, partials[:, ENVELOPE])
    power = (abs(shapes) ** 2).sum(axis=1)
    steps = max(2, np.flatnonzero(power >= power[0] * 10 ** (END_DB / 10))[-1])
    audio = _sinusoids(shapes[: steps + 1], partials, key_hz(tone.key + semitones) / rate_hz, step)
    noise = _noise(tone, rate_hz, min(len(audio), round(LONGEST_NOISE_S * rate_hz)), seed)
    audio[: len(noise)] += noise
    attack, fade = audio[: math.ceil(tone.attack_s * rate_hz)], audio[-round(END_FADE_S * rate_hz) :]
    attack *= attack_gain(np.arange(len(attack)) / rate_hz, tone.attack_s, tone.attack_shape)[:, None]
    fade *= np.linspace(1, 0, len(fade))[:, None]
    return audio


def _released(tone: Tone, times_s: Floats, rows: Floats) -> Floats:
    release = release_gain(times_s - tone.duration_s, tone.release_s, tone.release_shape)
    shapes = envelopes(times_s - tone.attack_s - tone.hold_s, rows) * release[:, None]
    return np.where(abs(shapes) > 1e-12, shapes, 0)  # Denormal numbers are slow.


def _sinusoids(shapes: Floats, partials: Floats, key_cycles_per_frame: float, step: int) -> Audio:
    right_db, *phases = partials[:, ENVELOPE.stop :].T
    radians = 2 * np.pi * partials[:, 0] * key_cycles_per_frame
    turned = np.exp(1j * radians * step * np.arange(len(shapes) - 1)[:, None])
    corners = np.hstack([shapes[:-1] * turned, np.diff(shapes, axis=0) * turned])
    within = np.arange(step)
    right_share = 1 / (1 + amplitude(-2 * right_db))
    gains = np.sqrt([2 - 2 * right_share, 2 * right_share]) * np.exp(1j * np.array(phases))
    carriers = (np.exp(1j * radians[:, None] * within)[:, :, None] * gains.T[:, None]).reshape(len(radians), 2 * step)
    basis = np.vstack([carriers, carriers * np.repeat(within / step, 2)])
    real_corners = np.hstack([corners.real, -corners.imag]).astype(np.float32)
    return (real_corners @ np.vstack([basis.real, basis.imag]).astype(np.float32)).reshape(-1, 2)


@cache
def noise_band_shapes(size: int, rate_hz: int) -> Floats:
    """Bands by the bins of a transform: triangles that add up to 1 between the first band and the last."""
    corners_hz = np.array([0, *NOISE_BANDS_HZ, 1.15 * NOISE_BANDS_HZ[-1]])
    return joined_triangles(np.fft.rfftfreq(size, 1 / rate_hz), corners_hz).astype(np.float32)


def _noise(tone: Tone, rate_hz: int, frames: int, seed: int) -> Audio:
    if not len(tone.noise):
        return np.zeros((0, 2), np.float32)
    hop = 1 << round(math.log2(NOISE_FRAME_S * rate_hz / 2))
    times_s = np.arange(frames // hop + 2) * hop / rate_hz
    powers = abs(_released(tone, times_s, tone.noise)) ** 2 * np.clip(4 - 4 * times_s / LONGEST_NOISE_S, 0, 1)[:, None]
    magnitudes = np.sqrt(powers.astype(np.float32) @ noise_band_shapes(2 * hop, rate_hz) * (rate_hz * hop / 2))
    # The seed goes with the key, so that its layers differ only in level and colour.
    random = np.random.default_rng([tone.key, seed]).standard_normal((len(times_s), 2, 2 * hop + 2), np.float32)
    middle, side = random.view(np.complex64).transpose(1, 0, 2) * magnitudes
    grains = np.fft.irfft([0.9 * middle + 0.436 * side, 0.9 * middle - 0.436 * side])
    grains *= np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop))
    return (grains[:, :-1, hop:] + grains[:, 1:, :hop]).reshape(2, -1).T[:frames].astype(np.float32)
