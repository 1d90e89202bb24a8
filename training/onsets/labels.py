"""From the note-ons of a rendered example to the onsets that the network is taught."""

import numpy as np

from agogic.engine.arrays import Floats
from agogic.engine.music.chords import chord_starts, chord_times_s
from agogic.plugins.onsets.features import STEP_RATE_HZ
from training.onsets.examples import Example
from training.onsets.planes import flux, silent_past

MERGED_S = 0.03
SEARCHED_STEPS, AUDIBLE_FLUX, FLUX_DELAY_S = 5, 0.008, 0.02


def merged_onsets_s(onsets_s: Floats) -> Floats:
    """Notes that begin within 30 ms of the first of them are one onset."""
    ordered_s = np.sort(onsets_s)
    return chord_times_s(ordered_s, chord_starts(ordered_s, MERGED_S, MERGED_S))


def heard_onsets_s(example: Example) -> Floats:
    """Each note-on moved on to where the spectrum rises most. Those that show no rise are dropped."""
    levels_db, loud_db = (np.concatenate(pair) for pair in zip(silent_past(), example[:2], strict=True))
    rise = np.pad(flux(levels_db.astype(np.float32), loud_db), (0, SEARCHED_STEPS + 2))
    played_s = example.onsets_s[example.onsets_s * STEP_RATE_HZ < len(example.loud_db) - 1]
    around = np.round(played_s * STEP_RATE_HZ + 0.3).astype(int)[:, None] + np.arange(SEARCHED_STEPS)
    peaks = around[:, 0] + (rise[around] * 0.85 ** np.arange(SEARCHED_STEPS)).argmax(axis=1)
    before, at, after = (rise[peaks + step] for step in (-1, 0, 1))
    heard_s = (peaks + 1 + (after - before) / (before + at + after + 1e-9)) / STEP_RATE_HZ - FLUX_DELAY_S
    return merged_onsets_s(np.maximum(played_s, heard_s)[at > AUDIBLE_FLUX])
