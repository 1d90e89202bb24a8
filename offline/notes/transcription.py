"""Which keys were struck when, how hard and for how long, by a small convolutional network."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import soxr
from scipy.ndimage import maximum_filter1d
from scipy.special import expit

from ...engine.arrays import Audio, Floats
from ...engine.dsp.network import load_network
from ...engine.music.keys import PIANO_KEYS
from ...engine.music.notes import NO_NOTES, Notes
from . import features
from .features import FRAME_RATE_HZ
from .tuning import Tuning, tuning_of

WEIGHTS = Path(__file__).with_name("transcriber.onnx")
# The network looks 17 frames each way.
PIECE_FRAMES, CONTEXT_FRAMES = 1000, 20
ONSET_THRESHOLD, SOUNDING_THRESHOLD = 0.45, 0.4
SHORTEST_S = 0.05
SILENCE_DB = -110


def transcribe(audio: Audio, rate_hz: int, on_progress: Callable[[float], None]) -> tuple[Notes, Tuning]:
    """In order of time, on the keys that are nearest at A = 440 Hz. A duration includes the pedal's hold."""
    audio = soxr.resample(audio, rate_hz, features.RATE_HZ)
    tuning = tuning_of(audio, features.RATE_HZ)
    levels = features.levels_db(audio, tuning.semitones)
    loud_db = max(features.loud_level_db(levels), float(levels.max()) - 30)
    if loud_db < SILENCE_DB:
        return NO_NOTES, tuning
    network, pieces = load_network(WEIGHTS), []
    for start in range(0, len(levels), PIECE_FRAMES):
        before = min(start, CONTEXT_FRAMES)
        seen = features.scaled(levels[None, start - before : start + PIECE_FRAMES + CONTEXT_FRAMES], loud_db)
        pieces.append(expit(network.run(None, {"levels": seen})[0][0, :, before : before + PIECE_FRAMES]))
        on_progress(min(1, (start + PIECE_FRAMES) / len(levels)))
    return decode(*np.concatenate(pieces, axis=1)), tuning


def decode(onsets: Floats, sounding: Floats, velocities: Floats) -> Notes:
    """From the network's three outputs, each as frames by keys."""
    notes = []
    is_peak = (onsets > ONSET_THRESHOLD) & (onsets == maximum_filter1d(onsets, 5, axis=0))
    for column, key in enumerate(PIANO_KEYS):
        peaks = np.flatnonzero(is_peak[:, column])
        peaks = peaks[np.diff(peaks, prepend=-9) > 2]
        around = np.pad(onsets[:, column], 1)[peaks[:, None] + np.arange(3)]
        # Where the apex of a triangle through three points lies.
        shifts = (around[:, 2] - around[:, 0]) / (2 * (around[:, 1] - around.min(axis=1)) + 1e-9)
        starts_s = np.maximum(0, peaks + shifts) / FRAME_RATE_HZ
        is_quiet = np.append(sounding[:, column] < SOUNDING_THRESHOLD, [True] * 4)
        quiet_frames = np.flatnonzero(is_quiet[:-1] & is_quiet[1:])
        ends_s = (quiet_frames[np.searchsorted(quiet_frames, peaks + 2)] - 0.5) / FRAME_RATE_HZ
        ends_s = np.minimum(np.maximum(ends_s, starts_s + SHORTEST_S), np.append(starts_s[1:] - 0.001, np.inf))
        loudness = np.clip(np.round(127 * velocities[peaks, column]), 1, 127)
        notes.append(Notes.of(starts_s, ends_s - starts_s, key, loudness))
    return Notes.joined(notes).in_time_order()
