"""A forward filter over tempo and the phase of the beat."""

import numpy as np

from ...bindings.beat_filter import CELLS, NativeBeatFilter
from .features import STEP_RATE_HZ
from .network_outputs import BEAT, PHASE, PULSE, TEMPI_BPM, TEMPO, USUAL_ACTIVATION

MODEL = {
    "step_s": 1 / STEP_RATE_HZ,
    "drift": 0.015,
    "jump": 1e-6,
    "drift_rows": 0.8,
    # Less than the network was taught: in recordings, its peaks come earlier than listeners tap.
    "peak_after_s": 0.018,
    "peak_width_s": 0.035,
    "usual_odds": USUAL_ACTIVATION,
    # The network repeats its opinion at every step, so each step's counts for little.
    "beat_weight": 0.5,
    "phase_weight": 0.04,
    "tempo_weight": 0.02,
    "phase_floor": 0.05,
    "tempo_floor": 0.02,
}
COLUMNS = {"beat": BEAT, "pulse": PULSE, "first_phase": PHASE.start, "first_tempo": TEMPO.start}
EXACT_SHARE, ROUGH_SHARE, LEAST_BELIEF = 0.015, 0.04, 1e-12


class BeatFilter(NativeBeatFilter):
    def __init__(self) -> None:
        super().__init__(MODEL, TEMPI_BPM, COLUMNS)

    def believe(self, bpm: float, phase: float | None) -> None:
        """Starts afresh from this tempo, and from this phase if there is one."""
        by_row = np.exp(-abs(np.log(TEMPI_BPM / bpm)) / (ROUGH_SHARE if phase is None else EXACT_SHARE))
        by_cell = (
            np.ones(CELLS)
            if phase is None
            else np.exp(-abs((np.arange(CELLS) / CELLS - phase + 0.5) % 1 - 0.5) / EXACT_SHARE)
        )
        self.set_beliefs(np.outer(by_row / by_row.sum(), by_cell / by_cell.sum()) + LEAST_BELIEF)
