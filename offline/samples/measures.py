"""The loudness and timbre of one recorded sound, and the edits that make it a unit."""

import numpy as np

from ...engine.arrays import Audio
from ...engine.dsp.spectrogram import power_spectrum

ATTACK_S = 0.3
# Above the finger's knock on the key, which comes tens of milliseconds before the hammer.
ATTACK_SHARE_OF_PEAK = 0.1
PRE_ROLL_S, FADE_OUT_S = 0.002, 0.02
RUMBLE_HZ = 25


def attack_loudness(audio: Audio, rate_hz: float) -> float:
    """The RMS of the first 0.3 s. A sound that comes later than that counts as 40 dB below its peak."""
    attack = audio[: round(ATTACK_S * rate_hz)]
    return max(float(np.sqrt(np.mean(np.square(attack, dtype=float)))), 0.01 * float(abs(audio).max()))


def brightness_hz(audio: Audio, rate_hz: float) -> float:
    """The centroid of the attack's power."""
    attack = audio[: round(ATTACK_S * rate_hz)].astype(float)
    window = np.hanning(2 * len(attack) + 2)[len(attack) + 1 : -1]
    frequencies_hz = np.fft.rfftfreq(len(attack), 1 / rate_hz)
    power = power_spectrum(attack, window) * (frequencies_hz > RUMBLE_HZ)
    return float(power @ frequencies_hz / (power.sum() + 1e-30))


def without_offset(audio: Audio) -> Audio:
    """A slight one is left, so that digital silence stays silent."""
    offsets = audio.mean(axis=0, dtype=float) if len(audio) else np.zeros(1)
    return audio - offsets.astype(np.float32) if abs(offsets).max() > 0.002 * abs(audio).max(initial=0) else audio


def attack_frame(audio: Audio) -> int:
    level = np.maximum(abs(audio[:, 0]), abs(audio[:, 1]))
    return int(np.argmax(level >= ATTACK_SHARE_OF_PEAK * level.max()))


def trimmed(audio: Audio, rate_hz: float, start: int | None = None) -> Audio:
    """From just before the attack, or the frame given for it, with both ends faded so that neither clicks."""
    start = attack_frame(audio) if start is None else start
    pre_roll = min(start, round(PRE_ROLL_S * rate_hz))
    unit = audio[start - pre_roll :].copy()
    fade = min(len(unit) // 4, round(FADE_OUT_S * rate_hz))
    unit[:pre_roll] *= np.linspace(0, 1, pre_roll, endpoint=False)[:, None]
    unit[len(unit) - fade :] *= np.linspace(1, 0, fade)[:, None]
    return unit
