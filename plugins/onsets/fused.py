"""The fused detector: a small network over spectra and atoms votes with spectral flux, and its peaks are picked."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...bindings.onset_detector import OPENING_STEPS, STEP, Judge
from ...engine.arrays import Floats
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from .features import SMALLEST_SEARCH, STEP_RATE_HZ, LevelStream, Search
from .peaks import VOTE, PeakPicker

WEIGHTS = Path(__file__).with_name("detector.bin")
OPENING_NOTE_STEP = 2

shipped_weights = cache(WEIGHTS.read_bytes)


def opens_with_a_note(opening: Floats) -> bool:
    """Whether the first 35 ms rise from nothing or die away at once, as hiss, hum and music in mid-note do not."""
    peak = abs(opening).max()
    attack_s = np.argmax(abs(opening) > 0.1 * peak) / ANALYSIS_RATE_HZ
    return bool(peak > 1e-4 and attack_s < 0.03 and (attack_s > 0.0015 or abs(opening[STEP:]).max() < 0.3 * peak))


class Heard(NamedTuple):
    function: Floats
    """For each new step, how likely an onset is. The first of all is at FIRST_S."""
    onsets_s: list[float]


class FusedDetector:
    """Takes audio at the analysis rate in blocks of any size."""

    def __init__(self, search: Search = SMALLEST_SEARCH, weights: bytes | None = None) -> None:
        """Other weights than the shipped ones are the content of a file that the trainer wrote."""
        self._levels, self._judge = LevelStream(search), Judge(weights or shipped_weights())
        self._picker, self._opening, self._steps = PeakPicker(), np.zeros(0), 0

    @property
    def next_onset_known_s(self) -> float:
        """No onset is found before this much input has come. Pushing less often lowers the cost of listening."""
        return (self._steps + (1 if self._picker.has_candidate else 2)) / STEP_RATE_HZ

    def push(self, samples: Floats, atom_count: int) -> Heard:
        cues = self.cues_of(samples, atom_count)
        return Heard(cues[:, VOTE], self._picker.push(cues))

    def cues_of(self, samples: Floats, atom_count: int) -> Floats:
        """In place of `push`, for a picker of one's own."""
        cues, first = self._judge.push(self._levels.push(samples, atom_count)), self._steps
        self._steps += len(cues)
        if first < OPENING_STEPS:
            self._opening = np.append(self._opening, samples[: (OPENING_NOTE_STEP + 1) * STEP - len(self._opening)])
            if first <= OPENING_NOTE_STEP < self._steps and opens_with_a_note(self._opening):
                cues[OPENING_NOTE_STEP - first, VOTE] = 1
        return cues
