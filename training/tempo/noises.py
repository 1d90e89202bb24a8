"""What a microphone hears between songs, and must not be given a tempo: talk, applause and crackle."""

import io
import subprocess
from collections.abc import Callable

import numpy as np
import soundfile
import soxr
from scipy.signal import butter, fftconvolve, sosfilt

from agogic.engine.arrays import Floats
from agogic.engine.dsp.resampling import ANALYSIS_RATE_HZ as RATE_HZ
from training.common.random_draws import Random, log_uniform
from training.tempo.passage import CLIP_S

FRAMES = round(CLIP_S * RATE_HZ)
LANGUAGES = ("en", "en-us", "de", "es", "fr", "it", "pl", "fi", "nl", "sv", "tr", "id")
VOICES = ("m1", "m2", "m3", "m4", "m7", "f1", "f2", "f3", "f4", "f5", "klatt", "klatt2", "klatt4", "croak", "whisper")
SYLLABLE_PARTS = (
    " b ch d f g h k l m n p r s st t t th tr v w", "a a e e i o u ai ea ou", "     n n s t r l k m nd st",
)  # fmt: skip


def _sentence(random: Random) -> str:
    """Of words that mean nothing."""

    def word() -> str:
        syllables = random.choice([1, 1, 1, 2, 2, 3, 4])
        return "".join(random.choice(part.split(" ")) for part in SYLLABLE_PARTS * syllables)

    words = [word() + random.choice(["", ","], p=[0.9, 0.1]) for _ in range(random.integers(2, 18))]
    return " ".join(words) + random.choice([".", ".", "?", "!"])


def _talker(random: Random) -> Floats:
    voice = f"{random.choice(LANGUAGES)}+{random.choice(VOICES)}"
    speed, pitch, pause_s = random.uniform(110, 220), random.uniform(20, 80), log_uniform(0.03, 0.8, random)
    spoken = [np.zeros(round(random.uniform(0, 1) * RATE_HZ))]
    while sum(map(len, spoken)) < FRAMES:
        flags = f"--stdout -z -v {voice} -s {speed * random.uniform(0.88, 1.12):.0f} -p {pitch:.0f}".split()
        wave = subprocess.run(["espeak-ng", *flags, _sentence(random)], check=True, capture_output=True).stdout
        sound = soxr.resample(*soundfile.read(io.BytesIO(wave)), RATE_HZ)
        swell = np.interp(np.arange(len(sound)), np.linspace(0, len(sound), 12), random.normal(0, 3, 12))
        spoken += [sound * 10 ** (swell / 20), np.zeros(round(random.exponential(pause_s) * RATE_HZ))]
    return np.concatenate(spoken)[:FRAMES]


def talk(random: Random) -> Floats:
    return np.sum([_talker(random) for _ in range(random.choice([1, 1, 1, 1, 2, 4]))], axis=0)


def _bursts(times_s: Floats, centre_hz: float, decay_s: float, spread: float, random: Random) -> Floats:
    band = butter(
        random.integers(1, 3), (centre_hz / 1.7, min(1.7 * centre_hz, 10000)), "band", fs=RATE_HZ, output="sos"
    )
    ages_s = np.arange(round(8 * decay_s * RATE_HZ)) / RATE_HZ
    envelope, times_s = np.zeros(FRAMES), times_s[times_s < CLIP_S - 0.01]
    np.add.at(envelope, (times_s * RATE_HZ).astype(int), np.exp(random.normal(0, 2 * spread, len(times_s))))
    powers = np.maximum(0, fftconvolve(envelope, np.exp(-2 * ages_s / decay_s))[:FRAMES])
    return sosfilt(band, np.sqrt(powers) * random.standard_normal(FRAMES))


def _swelling(sound: Floats, random: Random) -> Floats:
    points = random.choice([2, 4, 10, 40])
    gains_db = random.normal(0, random.uniform(0, 6), points)
    return sound * 10 ** (np.interp(np.arange(FRAMES), np.linspace(0, FRAMES, points), gains_db) / 20)


def applause(random: Random) -> Floats:
    """Each pair of hands keeps a pace of its own, and together they keep none."""
    people, centre_hz, groups = (
        round(log_uniform(5, 200, random)),
        log_uniform(900, 2500, random),
        random.integers(1, 5),
    )
    unevenness, decay_s = random.uniform(0.02, 0.2), log_uniform(0.002, 0.015, random)
    paces_s = random.uniform(0.17, 0.45, (people, 1)) * np.exp(random.normal(0, unevenness, (people, 130)))
    claps_s = np.cumsum(paces_s, axis=1) + random.uniform(0, 0.8, (people, 1))
    sounds = [
        _bursts(claps_s[group::groups].ravel(), centre_hz * random.uniform(0.6, 1.6), decay_s, 0.4, random)
        for group in range(groups)
    ]
    return _swelling(np.sum(sounds, axis=0), random)


def crackle(random: Random) -> Floats:
    """Rain, a fire, footsteps of a crowd, or wind."""
    times_s = random.uniform(0, CLIP_S, round(CLIP_S * log_uniform(2, 500, random)))
    centre_hz, decay_s = log_uniform(100, 6000, random), log_uniform(0.001, 0.15, random)
    return _swelling(_bursts(times_s, centre_hz, decay_s, random.uniform(0, 0.8), random), random)


NOISES: dict[str, Callable[[Random], Floats]] = {"talk": talk, "applause": applause, "crackle": crackle}
