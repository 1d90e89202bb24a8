"""A forward filter over tempo and the phase of the beat."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from .features import STEP_RATE_HZ
from .network_outputs import BEAT, DOWNBEAT, PHASE, PHASES, PULSE, TEMPI_BPM, TEMPO, USUAL_ACTIVATION

CELLS = 2 * PHASES
"""Of phase. The rows are the network's tempi."""
# Chances at each step: that the tempo moves to a row nearby, and that tempo and phase start afresh.
DRIFT, JUMP = 0.015, 1e-6
DRIFT_ROWS = 0.8
# Less than the network was taught: in recordings, its peaks come earlier than listeners tap.
PEAK_AFTER_S = 0.018
BEAT_WIDTH_S = 0.035
# The network repeats its opinion at every step, so each step's counts for little.
BEAT_WEIGHT, PHASE_WEIGHT, TEMPO_WEIGHT = 0.5, 0.04, 0.02
PHASE_FLOOR, TEMPO_FLOOR = 0.05, 0.02
EXACT_SHARE, ROUGH_SHARE = 0.015, 0.04
NEAR_ROWS, LOYALTY = 2, 4.0
NEAR_PHASE = np.array([0.2, 0.6, 0.9, 1, 0.9, 0.6, 0.2])


class Pulse(NamedTuple):
    bpm: float
    phase: float
    """From 0 at one beat to 1 at the next."""
    belief: float
    """The share of the filter that agrees."""


class BeatFilter:
    def __init__(self) -> None:
        rows, cells = np.arange(len(TEMPI_BPM)), np.arange(CELLS)
        whole, share = np.divmod(CELLS * TEMPI_BPM[:, None] / 60 / STEP_RATE_HZ, 1)
        self._sources = np.array(
            [CELLS * rows[:, None] + (cells - whole.astype(int) - more) % CELLS for more in (0, 1)]
        )
        self._shares = np.array([1 - share, share], np.float32)
        distances = abs(rows[:, None] - rows)
        moves = np.exp(-distances / DRIFT_ROWS) * (distances > 0) * (distances < 12)
        self._drift = (DRIFT * moves / moves.sum(axis=0) + (1 - DRIFT) * (distances == 0)).astype(np.float32)
        self._near_rows = ((distances <= NEAR_ROWS) * (1 - 0.1 * distances)).astype(np.float32)
        since_beat_s = ((cells / CELLS + 0.5) % 1 - 0.5) * 60 / TEMPI_BPM[:, None]
        self._on_beat = np.exp(-0.5 * np.minimum(((since_beat_s - PEAK_AFTER_S) / BEAT_WIDTH_S) ** 2, 40)).astype("f")
        apart = abs((cells - 2 * np.arange(PHASES)[:, None] + PHASES) % CELLS - PHASES)
        self._finer = (PHASES * np.maximum(0, 1 - apart / 2)).astype(np.float32)
        self._offsets = np.arange(len(NEAR_PHASE)) - len(NEAR_PHASE) // 2
        self._around = (cells[:, None] + self._offsets) % CELLS
        self._beliefs = np.full((len(rows), CELLS), 1 / len(rows) / CELLS, np.float32)
        self._loyalty = np.ones(len(rows), np.float32)

    def push(self, heard: Floats, allowed: Floats) -> Pulse:
        """Takes steps of the network. `allowed` is 1 for each row that may be believed, and 0 for the rest."""
        beliefs = self._beliefs
        for likelihoods in self._likelihoods(heard, allowed):
            advanced = beliefs.take(self._sources) * self._shares
            beliefs = (self._drift @ (advanced[0] + advanced[1]) + JUMP / beliefs.size) * likelihoods
            beliefs /= beliefs.sum()
        self._beliefs, by_row = beliefs, beliefs.sum(axis=1)

        row = int((self._near_rows @ by_row * self._loyalty).argmax())
        self._loyalty = 1 + (LOYALTY - 1) * self._near_rows[row]
        near = slice(max(0, row - NEAR_ROWS), row + NEAR_ROWS + 1)
        around = beliefs[near].sum(axis=0)[self._around]
        cell = int((around @ NEAR_PHASE).argmax())
        agreeing = around[cell].sum()
        phase = (cell + around[cell] @ self._offsets / agreeing) / CELLS % 1
        return Pulse(float(by_row[near] @ TEMPI_BPM[near] / by_row[near].sum()), float(phase), float(agreeing))

    def believe(self, bpm: float, phase: float | None) -> None:
        """Starts afresh from this tempo, and from this phase if there is one."""
        by_row = np.exp(-abs(np.log(TEMPI_BPM / bpm)) / (ROUGH_SHARE if phase is None else EXACT_SHARE))
        by_cell = (
            np.ones(CELLS)
            if phase is None
            else np.exp(-abs((np.arange(CELLS) / CELLS - phase + 0.5) % 1 - 0.5) / EXACT_SHARE)
        )
        self._beliefs = (np.outer(by_row / by_row.sum(), by_cell / by_cell.sum()) + JUMP**2).astype(np.float32)

    def _likelihoods(self, heard: Floats, allowed: Floats) -> Floats:
        """A rest says nothing against the beat. At a tempo that the network does not share, nor does its phase."""
        is_playing, shared = heard[:, PULSE, None], heard[:, TEMPO] @ allowed[:, None]
        # Made to count at half its own tempo, it should keep the beats that bars begin on.
        beat = np.minimum(1, heard[:, BEAT, None] + (1 - shared) * heard[:, DOWNBEAT, None])
        odds = ((beat + 0.01) / (1.01 - beat) / USUAL_ACTIVATION) ** (BEAT_WEIGHT * is_playing)
        by_phase = (heard[:, PHASE] @ self._finer + PHASE_FLOOR) ** (PHASE_WEIGHT * is_playing * shared**2)
        by_tempo = (heard[:, TEMPO] * len(TEMPI_BPM) + TEMPO_FLOOR) ** (TEMPO_WEIGHT * is_playing * shared**2) * allowed
        return (1 + (odds[:, None] - 1) * self._on_beat) * by_phase[:, None] * by_tempo[..., None]
