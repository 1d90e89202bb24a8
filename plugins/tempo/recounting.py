"""What a network would have said if it had counted two or three times as fast, or as slowly.

A range or a metre often rules out the network's own count, and yet that count holds all that is known of the beat.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.metres import METRES, PLACES, Metre
from .network_outputs import BEAT, COMPOUND, PHASE, PHASES, PLACE, TEMPI_BPM, TEMPO

RATIOS = (1, 2, 1 / 2, 3, 1 / 3)
# The odds of another count against the network's own, where both are allowed, and where the metre calls for it.
UNLIKELY, CALLED_FOR = 1e-4, 5.0
LEAST_MOVED = 0.05
BARS_IN_A_CYCLE = 12
PEAK_PHASES, BETWEEN_BEATS_PEAK = slice(0, 4), 0.6


class Recount(NamedTuple):
    tempi: Floats
    """From the network's rows to the new ones."""
    positions: Floats
    """From each of its places and phases to the new phases, and then the new places."""


def _new_metre(metre: int, ratio: float) -> int:
    return 3 if ratio == 3 else 4 if ratio == 1 / 3 or metre == 2 else metre


@cache
def _recount(ratio: float) -> Recount:
    rows = np.log(TEMPI_BPM / ratio) - np.log(TEMPI_BPM[:, None])
    positions = np.zeros((len(PLACES), PHASES, PHASES + len(PLACES)), np.float32)
    phases = (np.arange(PHASES) / PHASES + 0.5) % 1 - 0.5
    # The network does not say which bar of a longer cycle this is, nor just where in its cell the phase lies.
    bars, shades = np.arange(BARS_IN_A_CYCLE)[:, None, None], np.array([[-1], [0], [1]]) / 3 / PHASES
    for place, (position, metre) in enumerate(PLACES):
        counts, new_metre = ratio * (bars * metre + position - 1 + phases + shades), _new_metre(metre, ratio)
        new_places = PLACES.index((1, new_metre)) + counts.round().astype(int) % new_metre
        for columns in ((PHASES * counts).round().astype(int) % PHASES, PHASES + new_places):
            np.add.at(positions[place], (np.arange(PHASES), columns), 1 / 3 / BARS_IN_A_CYCLE)
    tempi = np.maximum(0, 1 - abs(rows) / np.log(TEMPI_BPM[1] / TEMPI_BPM[0]))
    return Recount(tempi.astype(np.float32), positions.reshape(len(PLACES) * PHASES, -1))


def _at_ratio(heard: Floats, ratio: float) -> Floats:
    if ratio == 1:
        return heard
    both = (heard[:, PLACE, None] * heard[:, None, PHASE]).reshape(len(heard), -1)
    new = heard.copy()
    new[:, PHASE], new[:, PLACE] = np.split(both @ _recount(ratio).positions, [PHASES], axis=1)
    on_beat = new[:, PHASE][:, PEAK_PHASES].sum(axis=1)
    if ratio > 1:
        new[:, BEAT] = np.maximum(heard[:, BEAT], BETWEEN_BEATS_PEAK * on_beat)
    else:
        new[:, BEAT] *= np.minimum(1, on_beat / (heard[:, PHASE][:, : 2 * PEAK_PHASES.stop].sum(axis=1) + 1e-3))
    new[:, COMPOUND] = ratio == 1 / 3
    return new


def _odds(heard: Floats, metre: Metre | None) -> Floats:
    """Steps by RATIOS. A beat divides as the network hears it divide, and groups as it hears it group."""
    compound, triple = heard[:, COMPOUND], heard[:, PLACE] @ (METRES == 3)
    odds = UNLIKELY * np.column_stack(
        [0 * triple, 1.01 - compound, 1.01 - 0.8 * triple, compound + 0.01, triple + 0.01]
    )
    odds[:, 0] = 1
    if metre and metre.subdivision == 3:
        odds[:, RATIOS.index(1 / 3)] += CALLED_FOR * (triple * (1 - compound)) ** 3
    elif metre and metre.beats == 3:
        odds[:, RATIOS.index(3)] += CALLED_FOR * (compound * (1 - triple)) ** 3
    return odds


def recounted(heard: Floats, allowed: Floats, metre: Metre | None = None) -> Floats:
    """Takes steps of a network, and 1 for each of its tempi that is allowed."""
    if not metre and (heard[:, TEMPO] @ allowed).min() > 1 - LEAST_MOVED:
        return heard
    odds = _odds(heard, metre)[..., None] * [_recount(ratio).tempi @ allowed > 0.5 for ratio in RATIOS]
    moved = (heard[:, None, TEMPO] * odds / (odds.sum(axis=1, keepdims=True) + 1e-12)).astype(np.float32)
    shares = moved.sum(axis=2)
    if shares[:, 1:].max() < LEAST_MOVED:
        return heard
    shares[:, 0] = 1 - shares[:, 1:].sum(axis=1)
    used = [number for number in range(len(RATIOS)) if shares[:, number].max() > 1e-3]
    new = np.sum([shares[:, number, None] * _at_ratio(heard, RATIOS[number]) for number in used], axis=0)
    new[:, TEMPO] = np.sum([moved[:, number] @ _recount(RATIOS[number]).tempi for number in used], axis=0)
    return new
