"""The fused detector: a small network over spectra and atoms, spectral flux, and the picking of peaks."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ..learning.runtime import load_network
from .bands import Atoms, AtomStream
from .features import (
    BANDS,
    BEFORE_THE_INPUT_DB,
    LAYERS,
    PAST_STEPS,
    QUIETEST_LEVEL_DB,
    STEP,
    STEP_RATE_HZ,
    LevelStream,
    planes,
)
from .framing import HOP, RATE_HZ

WEIGHTS = Path(__file__).with_name("detector.onnx")
CONTEXT_STEPS = 23
"""How far back the network looks."""
DELAY_S = 0.028
"""The network tells whether an onset lies this long before the end of a step."""
FIRST_S = 1 / STEP_RATE_HZ - DELAY_S
THRESHOLD, SHORTEST_GAP_S = 0.24, 0.03

FLUX_RANGE_DB, FLUX_MEAN_STEPS, FLUX_GAIN = 45, 12, 8
STOP_STEPS, STOP_DB = 5, -12
OPENING_STEPS = 5
"""With no past to go by, the network cannot judge these."""
VOTES = np.array([0.39, 0.48, 0.13])
"""Of the network's two halves, and of the flux."""

shipped_network = cache(lambda: load_network(WEIGHTS))


def silent_past() -> tuple[Floats, Floats]:
    """The levels, and the loudest level, of the steps before the input."""
    steps = CONTEXT_STEPS + PAST_STEPS
    return np.full((steps, LAYERS, BANDS), BEFORE_THE_INPUT_DB, np.float32), np.full(
        steps, QUIETEST_LEVEL_DB, np.float32
    )


def flux(levels_db: Floats, loud_db: Floats) -> Floats:
    """SuperFlux of the middle spectrum, above its own recent mean, for each step after the past ones."""
    compressed = np.logaddexp(0, (levels_db[:, 1] - loud_db[:, None] + FLUX_RANGE_DB) * (np.log(10) / 20))
    past = np.pad(compressed[:-2], ((0, 0), (1, 1)), "edge")
    rises = np.maximum(0, compressed[2:] - np.maximum(past[:, 1:-1], np.maximum(past[:, :-2], past[:, 2:]))).mean(
        axis=1
    )
    above = rises[FLUX_MEAN_STEPS - 1 :] - np.convolve(rises, np.ones(FLUX_MEAN_STEPS) / FLUX_MEAN_STEPS, "valid")
    return np.maximum(0, above[CONTEXT_STEPS + PAST_STEPS - FLUX_MEAN_STEPS - 1 :])


def sound_stops(levels_db: Floats) -> NDArray[np.bool_]:
    """For each step after the past ones. A sound that is cut off clicks, but begins nothing."""
    powers = (10 ** (levels_db[CONTEXT_STEPS + PAST_STEPS - STOP_STEPS :, 0].astype(float) / 10)).sum(axis=1)
    return powers[STOP_STEPS:] < 10 ** (STOP_DB / 10) * powers[:-STOP_STEPS]


def opens_with_a_note(opening: Floats) -> bool:
    """Whether the first 35 ms rise from nothing or die away at once, as hiss, hum and music in mid-note do not."""
    peak = abs(opening).max()
    attack_s = np.argmax(abs(opening) > 0.1 * peak) / RATE_HZ
    return bool(peak > 1e-4 and attack_s < 0.03 and (attack_s > 0.0015 or abs(opening[STEP:]).max() < 0.3 * peak))


class Heard(NamedTuple):
    atoms: Atoms
    function: Floats
    """For each new step, how likely an onset is. The first of all is at FIRST_S."""
    onsets: dict[int, float]
    """Their times, by how many frames of atoms there were when each became known."""


class FusedDetector:
    """Takes audio at RATE_HZ in blocks of any size."""

    def __init__(self, network: Any = None) -> None:
        self._network = network or shipped_network()
        self._atoms, self._levels, self._picker = AtomStream(), LevelStream(), PeakPicker()
        self._past, self._last_flux = silent_past(), 0.0
        self._opening, self._steps = np.zeros(0), 0

    def push(self, samples: Floats, atom_count: int) -> Heard:
        self._opening = np.append(self._opening, samples[: 3 * STEP - len(self._opening)])
        atoms = self._atoms.push(samples, atom_count)
        fresh = self._levels.push(samples, atoms)
        if not len(fresh[0]):
            return Heard(atoms, np.zeros(0), {})
        levels_db, loud_db = (np.concatenate(pair) for pair in zip(self._past, fresh, strict=True))
        self._past = levels_db[len(fresh[0]) :], loud_db[len(fresh[0]) :]
        logits = self._network.run(None, {"planes": planes(levels_db, loud_db)[None]})[0][0]
        # The flux of a step earlier lines up with the network's delay.
        rises = np.append(self._last_flux, flux(levels_db, loud_db))
        self._last_flux = float(rises[-1])
        function = VOTES @ np.vstack([0.5 + 0.5 * np.tanh(logits / 2), np.tanh(FLUX_GAIN * rises[:-1])])
        function[sound_stops(levels_db)] = 0
        steps = self._steps + np.arange(len(function))
        self._steps += len(function)
        if steps[0] < OPENING_STEPS:
            function[steps < OPENING_STEPS] = 0
            function[steps == 2] = opens_with_a_note(self._opening) if self._steps > 2 else 0
        return Heard(atoms, function, self._picker.push(function))


class PeakPicker:
    def __init__(self, threshold: float = THRESHOLD) -> None:
        self._threshold = threshold
        self._step, self._last_s = 0, -1.0
        self._before = self._candidate = 0.0

    def push(self, function: Floats) -> dict[int, float]:
        """A peak is known one step after it."""
        onsets = {}
        for after in function.tolist():
            before, peak = self._before, self._candidate
            if peak > before and peak >= after and peak + max(before, after) > 2 * self._threshold:
                shift = (after - before) / (2 * (peak - min(before, after)))
                time_s = FIRST_S + (self._step - 1 + shift) / STEP_RATE_HZ
                if time_s - self._last_s > SHORTEST_GAP_S:
                    self._last_s = onsets[(self._step + 1) * STEP // HOP] = max(0.0, round(time_s, 3))
            self._before, self._candidate, self._step = peak, after, self._step + 1
        return onsets
