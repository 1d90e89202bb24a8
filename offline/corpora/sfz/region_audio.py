"""What one region sounds like: its sample, cut, looped, filtered, shaped and placed."""

from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.signal import butter, sosfilt

from ....engine.arrays import Audio, Floats
from ....engine.files.audio import load_audio
from ...samples.measures import attack_loudness, without_offset
from .regions import Region
from .sampler_chunk import sampler_chunk

LONGEST_SAMPLE_S = 300
# A string dies away, so a loop is written out for as long as a note is ever held.
LOOPED_S, LOOP_FADE_S = 20, 3
INAUDIBLE = 1e-4
FILTERS = {"lpf": "lowpass", "hpf": "highpass"}


class RegionAudio(NamedTuple):
    audio: Audio
    rate_hz: int
    semitones: float
    """How far the region moves it, on the key that was asked for."""


@lru_cache(maxsize=8)
def load_sample(path: Path) -> tuple[Audio, int]:
    audio, rate_hz = load_audio(path, LONGEST_SAMPLE_S)
    return without_offset(audio), rate_hz


def key_tracking(region: Region) -> float:
    return region.number("pitch_keytrack", 100) / 100


def volume_gain(region: Region) -> float:
    scopes = ("global_", "master_", "group_")
    volume_db = region.setting("volume") + sum(region.number(f"{scope}volume") for scope in scopes)
    shares = [region.number(f"{scope}amplitude", 100) / 100 for scope in (*scopes, "")]
    return 10 ** (np.clip(volume_db, -144, 48) / 20) * float(np.prod(shares)) * region.controller_gain()


def region_audio(region: Region, path: Path, key: int, velocity: int) -> RegionAudio:
    region = replace(region, struck=(key, velocity))
    audio, rate_hz = load_sample(path)
    stored_pitch, stored_loop = sampler_chunk(path)
    if region.text("pitch_keycenter").lower() == "sample":
        centre = 60 if stored_pitch is None else stored_pitch
    else:
        centre = region.key("pitch_keycenter", 60)
    semitones = (key - centre) * key_tracking(region) + region.number("transpose") + region.setting("tune") / 100

    if end := int(region.number("end")):
        audio = audio[: end + 1]
    audio = _looped(audio, rate_hz, region, stored_loop)[max(0, int(region.setting("offset"))) :]
    if len(audio):
        tracking = np.clip(region.setting("amp_veltrack", 100) / 100, 0, 1)
        gain = volume_gain(region) * (1 - tracking * (1 - region.velocity_curve(np.array(velocity))))
        audio = _filtered(audio, rate_hz, region, key, velocity) @ (gain * _placing(region)).astype(np.float32)
        audio = _shaped(audio, rate_hz, region)
    return RegionAudio(audio, rate_hz, semitones)


def _looped(audio: Audio, rate_hz: int, region: Region, stored: tuple[int, int] | None) -> Audio:
    first, last = stored or (0, len(audio) - 1)
    first, last = int(region.number("loop_start", first)), min(len(audio) - 1, int(region.number("loop_end", last)))
    mode = region.text("loop_mode", "loop_continuous" if stored else "no_loop").lower()
    frames = LOOPED_S * rate_hz - last
    if not mode.startswith("loop_") or region.is_release or not 0 <= first < last or frames <= 0:
        return audio
    loop = audio[first : last + 1]
    times_s = np.arange(frames, dtype=np.float32) / rate_hz
    envelope = np.minimum(1, (times_s[-1] - times_s) / min(LOOP_FADE_S, frames / rate_hz))
    if region.setting("ampeg_sustain", 100) >= 100 and loop.any():
        # It goes on falling, half as fast as it fell so far: a string's late decay is the slower one.
        fallen = max(1, attack_loudness(audio, rate_hz) / float(loop.std() + 1e-9))
        envelope *= fallen ** (-0.5 * times_s / max(1, (first + last) / 2 / rate_hz))
    return np.vstack([audio[: last + 1], np.resize(loop, (frames, 2)) * envelope[:, None]])


def _filtered(audio: Audio, rate_hz: int, region: Region, key: int, velocity: int) -> Audio:
    """Fixed low- and high-pass filters, with which authors make soft layers."""
    kind, _, poles = region.text("fil_type", "lpf_2p").lower().partition("_")
    if "cutoff" not in region.opcodes or kind not in FILTERS or "fileg_depth" in region.opcodes:
        return audio
    cents = sum(region.modulations("cutoff")) + region.number("fil_veltrack") * velocity / 127
    cents += region.number("fil_keytrack") * (key - region.key("fil_keycenter", 60))
    cutoff_hz = np.clip(region.number("cutoff") * 2 ** np.clip(cents / 1200, -20, 20), 10, 0.49 * rate_hz)
    order = {"1p": 1, "4p": 4, "6p": 6}.get(poles, 2)
    return sosfilt(butter(order, cutoff_hz, FILTERS[kind], fs=rate_hz, output="sos"), audio, 0).astype(np.float32)


def _placing(region: Region) -> Floats:
    width = np.clip(region.setting("width", 100) / 100, -1, 1)
    angle = np.pi / 4 * (1 + np.clip((region.setting("pan") + region.setting("position")) / 100, -1, 1))
    mixing = np.array([[1 + width, 1 - width], [1 - width, 1 + width]]) / 2
    return mixing * np.sqrt(2) * [np.cos(angle), np.sin(angle)]


def _shaped(audio: Audio, rate_hz: int, region: Region) -> Audio:
    """By the envelope up to its sustain, and cut where nothing more can be heard. The release is the damper's."""
    attack_s, hold_s, decay_s = (max(0, region.setting(f"ampeg_{stage}")) for stage in ("attack", "hold", "decay"))
    sustain = float(np.clip(region.setting("ampeg_sustain", 100) / 100, 0, 1))
    if attack_s or sustain < 1:
        times_s = np.arange(len(audio), dtype=np.float32) / rate_hz
        decayed = np.exp(-9 * np.maximum(0, times_s - attack_s - hold_s) / max(decay_s, 1e-3))
        audio = audio * (np.minimum(1, (times_s + 1e-9) / (attack_s + 1e-9)) * np.maximum(sustain, decayed))[:, None]
    level = np.maximum(abs(audio[:, 0]), abs(audio[:, 1]))
    return audio[: len(audio) - np.argmax(level[::-1] > INAUDIBLE * level.max())]
