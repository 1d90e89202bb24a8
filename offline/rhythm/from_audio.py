"""The Bayesian model on a recording's onsets, with the beat network's view of each as its accent."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import COMMON_PLACES
from ...plugins.tempo.features import STEP_RATE_HZ
from ...plugins.tempo.network_outputs import COMPOUND, PHASE, PHASES, PLACE, TEMPI_BPM, TEMPO
from ..tempo.beat_decoding import TEMPO_KNOWN_AFTER_STEPS
from .accents import PERIODS_S, TICKS, Accents
from .beats import beats_of_s, check_enough
from .models import by_bayes

# A recording has stray onsets, where a keyboard has only ornaments.
STRAY_CHANCE, STRAY_DELAY_S = 0.15, 0.3
HEARD_AFTER_STEPS, TEMPO_FLOOR = 3, 1e-5


def _accents(onsets_s: Floats, heard: Floats, allowed: Floats) -> Accents:
    steps = np.minimum((onsets_s * STEP_RATE_HZ).astype(int) + HEARD_AFTER_STEPS, len(heard) - 1)
    later = heard[np.minimum(steps + TEMPO_KNOWN_AFTER_STEPS, len(heard) - 1)]
    passed = ((steps + 1) / STEP_RATE_HZ - onsets_s) * TEMPI_BPM[later[:, TEMPO].argmax(axis=1)] / 60
    phases = np.round((np.arange(TICKS) / TICKS + passed[:, None]) * PHASES).astype(int) % PHASES
    ticks = np.take_along_axis(heard[steps, PHASE], phases, 1)
    nearness = np.maximum(0, 1 - abs(np.log(60 / TEMPI_BPM[:, None] / PERIODS_S)) / 0.07)
    threes = later[:, COMPOUND]
    return Accents(
        np.column_stack([ticks, np.full(len(steps), STRAY_CHANCE)]),
        (later[:, TEMPO] + TEMPO_FLOOR) * allowed @ nearness,
        heard[steps, PLACE][:, :COMMON_PLACES],
        np.column_stack([1 - threes, threes]),
    )


def beats_of_onsets_s(onsets_s: Floats, heard: Floats, allowed: Floats) -> Floats:
    check_enough(onsets_s)
    return beats_of_s(onsets_s, by_bayes(onsets_s, _accents(onsets_s, heard, allowed), STRAY_DELAY_S))
