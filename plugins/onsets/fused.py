"""The fused detector: a small network over spectra and atoms, spectral flux, and the picking of peaks."""

import math
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...engine.arrays import Floats
from ...engine.dsp.network import load_network
from ...engine.dsp.resampling import ANALYSIS_RATE_HZ
from .atoms import AtomStream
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
    widened,
)

WEIGHTS = Path(__file__).with_name("detector.onnx")
CONTEXT_STEPS = 23
"""How far back the network looks."""
DELAY_S = 0.028
"""The network tells whether an onset lies this long before the end of a step."""
FIRST_S = 1 / STEP_RATE_HZ - DELAY_S
THRESHOLD, SHORTEST_GAP_S = 0.24, 0.03

FLUX_RANGE_DB, FLUX_MEAN_STEPS, FLUX_GAIN = 45, 12, 8
ABOVE_THE_MEAN, NEPERS_PER_DB = np.eye(FLUX_MEAN_STEPS)[0] - 1 / FLUX_MEAN_STEPS, math.log(10) / 20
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
    first = CONTEXT_STEPS + PAST_STEPS - FLUX_MEAN_STEPS - 1
    compressed = np.log1p(np.exp((levels_db[first:, 1] - loud_db[first:, None] + FLUX_RANGE_DB) * NEPERS_PER_DB))
    rises = np.maximum(0, compressed[2:] - widened(compressed[:-2])).sum(axis=1) / BANDS
    return np.maximum(0, np.convolve(rises, ABOVE_THE_MEAN, "valid"))


def sound_stops(levels_db: Floats) -> NDArray[np.bool_]:
    """For each step after the past ones. A sound that is cut off clicks, but begins nothing."""
    powers = (10 ** (levels_db[CONTEXT_STEPS + PAST_STEPS - STOP_STEPS :, 0].astype(float) / 10)).sum(axis=1)
    return powers[STOP_STEPS:] < 10 ** (STOP_DB / 10) * powers[:-STOP_STEPS]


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

    def __init__(self, network: Any = None) -> None:
        self._network = network or shipped_network()
        self._atoms, self._levels, self._picker = AtomStream(), LevelStream(), PeakPicker()
        self._past, self._last_flux = silent_past(), 0.0
        self._memory = np.zeros(self._network.get_inputs()[1].shape, np.float32)
        self._judge(*self._past)
        self._opening, self._steps = np.zeros(0), 0

    @property
    def next_onset_known_s(self) -> float:
        """No onset is found before this much input has come. Pushing less often halves the cost of listening."""
        return (self._steps + (1 if self._picker.has_candidate else 2)) / STEP_RATE_HZ

    def _judge(self, levels_db: Floats, loud_db: Floats) -> Floats:
        logits, self._memory = self._network.run(
            None, {"planes": planes(levels_db, loud_db)[None], "memory": self._memory}
        )
        return logits[0]

    def push(self, samples: Floats, atom_count: int) -> Heard:
        if self._steps < OPENING_STEPS:
            self._opening = np.append(self._opening, samples[: 3 * STEP - len(self._opening)])
        atoms = self._atoms.push(samples, atom_count)
        fresh = self._levels.push(samples, atoms)
        if not len(fresh[0]):
            return Heard(np.zeros(0), [])
        levels_db, loud_db = (np.concatenate(pair) for pair in zip(self._past, fresh, strict=True))
        self._past = levels_db[len(fresh[0]) :], loud_db[len(fresh[0]) :]
        logits = self._judge(levels_db[CONTEXT_STEPS:], loud_db[CONTEXT_STEPS:])
        # The flux of a step earlier lines up with the network's delay.
        rises = np.concatenate([[self._last_flux], flux(levels_db, loud_db)])
        self._last_flux = float(rises[-1])
        function = VOTES @ np.concatenate([0.5 + 0.5 * np.tanh(logits / 2), np.tanh(FLUX_GAIN * rises[None, :-1])])
        function[sound_stops(levels_db)] = 0
        steps = self._steps + np.arange(len(function))
        self._steps += len(function)
        if steps[0] < OPENING_STEPS:
            function[steps < OPENING_STEPS] = 0
            function[steps == 2] = opens_with_a_note(self._opening) if self._steps > 2 else 0
        return Heard(function, self._picker.push(function))


class PeakPicker:
    def __init__(self) -> None:
        self._step, self._last_s = 0, -1.0
        self._before = self._candidate = 0.0

    @property
    def has_candidate(self) -> bool:
        return self._candidate > max(self._before, THRESHOLD)

    def push(self, function: Floats) -> list[float]:
        """A peak is known one step after it."""
        onsets_s = []
        for after in function.tolist():
            before, peak = self._before, self._candidate
            if peak > before and peak >= after and peak + max(before, after) > 2 * THRESHOLD:
                shift = (after - before) / (2 * (peak - min(before, after)))
                time_s = FIRST_S + (self._step - 1 + shift) / STEP_RATE_HZ
                if time_s - self._last_s > SHORTEST_GAP_S:
                    self._last_s = max(0.0, round(time_s, 3))
                    onsets_s.append(self._last_s)
            self._before, self._candidate, self._step = peak, after, self._step + 1
        return onsets_s
