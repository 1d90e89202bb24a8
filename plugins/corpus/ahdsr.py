"""The AHDSR sound unit, with an envelope for each partial, and its synthesis.

A partial rises over the attack, holds, and then is the sum of two modes: a prompt one that makes the decay stage,
and a slow one that makes the sustain stage. They are slightly out of tune, like the strings of one key, so they
beat. Bands of decaying noise add the hammer and the case. The release stage is the sampler's damper.
"""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...engine.arrays import Audio, Floats
from ...engine.errors import AgogicError

FORMAT_VERSION = 1
PARTIAL_FIELDS = "ratio level_db decay_db_s sustain_db sustain_db_s beat_hz right_db left_phase right_phase"
NOISE_BANDS_HZ = np.geomspace(50, 12800, 13)
FITTED_VELOCITY, SOFT_VELOCITY = 104, 48
"""What the loud and the soft layer of the recordings stand for."""

LONGEST_S, END_DB, FADE_SHARE = 14.0, -62, 0.25
LONGEST_NOISE_S = 2.0
# Envelopes are straight lines over a step, which makes the synthesis one matrix product.
STEP_FRAMES = 128


@dataclass(frozen=True)
class NoteModel:
    key: int
    attack_s: float
    hold_s: float
    softening_db_per_octave: float
    """How much more a soft note's partials fall off with frequency than a loud one's."""
    partials: Floats
    """A row of PARTIAL_FIELDS for each. The ratio is to the key's frequency, and need not be whole."""
    noise: Floats
    """A row for each band: power per Hz in dB, and decay in dB per second."""


def key_hz(key: float) -> float:
    return 440 * 2 ** ((key - 69) / 12)


def amplitude(level_db: Floats) -> Floats:
    return 10 ** (level_db / 20)


def envelopes(times_s: Floats, decay_db_s: Floats, sustain_db: Floats, sustain_db_s: Floats, beat_hz: Floats) -> Floats:
    """Complex, as times by partials, from 1 at the end of the hold."""
    t, share = times_s[:, None], amplitude(sustain_db)
    sustained = share * amplitude(-sustain_db_s * t) * np.exp(2j * np.pi * beat_hz * t)
    return (1 - share) * amplitude(-decay_db_s * t) + sustained


def synthesise(note: NoteModel, velocity: float, rate_hz: int) -> Audio:
    softness = (FITTED_VELOCITY - velocity) / (FITTED_VELOCITY - SOFT_VELOCITY)

    def softening_db(frequencies_hz: Floats) -> Floats:
        return -softness * note.softening_db_per_octave * np.log2(np.maximum(1, frequencies_hz / key_hz(note.key)))

    audio = _partials(note, softening_db(note.partials[:, 0] * key_hz(note.key)), rate_hz)
    noise = _noise(note, softening_db(NOISE_BANDS_HZ), rate_hz, min(len(audio), round(LONGEST_NOISE_S * rate_hz)))
    audio[: len(noise)] += noise
    attack, fade = round(note.attack_s * rate_hz), round(FADE_SHARE * len(audio))
    audio[:attack] *= np.sin(np.linspace(0, np.pi / 2, attack))[:, None] ** 2
    audio[-fade:] *= np.cos(np.linspace(0, np.pi / 2, fade))[:, None] ** 2
    return audio


def _partials(note: NoteModel, tilt_db: Floats, rate_hz: int) -> Audio:
    ratio, level_db, decay_db_s, sustain_db, sustain_db_s, beat_hz, right_db, *phases = note.partials.T
    times_s = np.arange(0, LONGEST_S, STEP_FRAMES / rate_hz)
    after_hold_s = np.maximum(0, times_s - note.attack_s - note.hold_s)
    levels = amplitude(level_db + tilt_db) * (ratio * key_hz(note.key) < 0.45 * rate_hz)
    shapes = levels * envelopes(after_hold_s, decay_db_s, sustain_db, sustain_db_s, beat_hz)
    power = (abs(shapes) ** 2).sum(axis=1)
    steps = np.flatnonzero(power > power[0] * 10 ** (END_DB / 10))[-1]

    radians_per_s = 2 * np.pi * ratio * key_hz(note.key)
    turned = np.exp(1j * radians_per_s * times_s[:steps, None])
    corners = np.hstack([shapes[:steps] * turned, np.diff(shapes[: steps + 1], axis=0) * turned])
    within = np.arange(STEP_FRAMES)
    carriers = np.exp(1j * radians_per_s[:, None] * within / rate_hz)
    right_share = amplitude(right_db) ** 2 / (1 + amplitude(right_db) ** 2)
    channels = []
    for share, phase in zip((1 - right_share, right_share), phases, strict=True):
        placed = (np.sqrt(2 * share) * np.exp(1j * phase))[:, None] * carriers
        basis = np.vstack([placed, placed * within / STEP_FRAMES])
        channels.append((corners.astype(np.complex64) @ basis.astype(np.complex64)).real.ravel())
    return np.column_stack(channels)


def _noise(note: NoteModel, tilt_db: Floats, rate_hz: int, frames: int) -> Floats:
    size = 1 << (frames - 1).bit_length()
    # The same noise for each velocity of a key, so that neighbouring layers differ only in brightness.
    left, right, shared = np.fft.rfft(np.random.default_rng(note.key).standard_normal((3, size), np.float32))
    spectra = np.array([0.6 * left + 0.8 * shared, 0.6 * right + 0.8 * shared])
    bands = np.interp(
        np.fft.rfftfreq(size, 1 / rate_hz), NOISE_BANDS_HZ, np.arange(len(NOISE_BANDS_HZ)), -1, -1
    ).round()
    times_s = np.arange(frames, dtype=np.float32) / rate_hz
    noise = np.zeros((2, frames), np.float32)
    for band, (level_db, decay_db_s) in enumerate(note.noise.tolist()):
        envelope = amplitude(float(level_db + tilt_db[band]) - decay_db_s * times_s)
        noise += np.fft.irfft(spectra * (bands == band))[:, :frames] * envelope
    return (noise * np.sqrt(rate_hz / 2) * np.minimum(1, 4 - 4 * times_s / times_s[-1])).T


def save_model(path: Path, notes: list[NoteModel], credit: str) -> None:
    lines = [json.dumps(vars(note), default=np.ndarray.tolist, separators=(",", ":")) for note in notes]
    header = json.dumps({"version": FORMAT_VERSION, "credit": credit, "partial_fields": PARTIAL_FIELDS})
    path.write_text(header[:-1] + ', "notes": [\n' + ",\n".join(lines) + "\n]}\n", encoding="utf-8")


def load_model(path: Path) -> list[NoteModel]:
    content = json.loads(path.read_bytes())
    if content["version"] > FORMAT_VERSION:
        raise AgogicError(f'"{path}" has format version {content["version"]}. Upgrade Agogic to open it.')
    return [
        NoteModel(**note | {"partials": np.array(note["partials"]), "noise": np.array(note["noise"])})
        for note in content["notes"]
    ]
