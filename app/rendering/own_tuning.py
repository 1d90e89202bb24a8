"""Says when a file retunes the piano, which would otherwise make a chosen tuning or transposition wrong unseen."""

import logging
from collections import defaultdict

import numpy as np

from ...engine.events import CONTROL, NOTE_ON, RESET_CONTROLLERS
from ...engine.music.score import Score

DATA_HIGH, DATA_LOW, NRPN_LOW, NRPN_HIGH, RPN_LOW, RPN_HIGH = 6, 38, 98, 99, 100, 101
FINE_TUNING, COARSE_TUNING, NO_PARAMETER = (0, 1), (0, 2), (127, 127)
CENTRE, NOTABLE_CENTS = 64, 1

log = logging.getLogger(__name__)


def tell_of_own_tuning(score: Score) -> None:
    if cents := _first_retuning_cents(score):
        log.warning(
            "The music sets a tuning of its own, %+.0f cents, which is added to --tuning and --transpose.", cents
        )


def _first_retuning_cents(score: Score) -> float:
    """That of the first note that has any, as native/keyboard.c reads the registered parameters."""
    kinds, numbers = score.messages[:, 0] & 0xF0, score.messages[:, 1]
    if not ((kinds == CONTROL) & (numbers == DATA_HIGH)).any():
        return 0
    chosen = defaultdict[int, tuple[int, int]](lambda: NO_PARAMETER)
    entered = defaultdict[tuple[int, tuple[int, int]], float](lambda: CENTRE)
    for status, number, value in score.messages[np.isin(kinds, (CONTROL, NOTE_ON))].tolist():
        channel = status & 0x0F
        if status & 0xF0 == NOTE_ON:
            fine, coarse = entered[channel, FINE_TUNING] - CENTRE, int(entered[channel, COARSE_TUNING]) - CENTRE
            if abs(cents := 100 * (fine / CENTRE + coarse)) >= NOTABLE_CENTS:
                return cents
        elif number == RPN_HIGH:
            chosen[channel] = value, chosen[channel][1]
        elif number == RPN_LOW:
            chosen[channel] = chosen[channel][0], value
        elif number in (NRPN_LOW, NRPN_HIGH, RESET_CONTROLLERS):
            chosen[channel] = NO_PARAMETER
        elif number == DATA_HIGH:
            entered[channel, chosen[channel]] = value
        elif number == DATA_LOW:
            entered[channel, chosen[channel]] = int(entered[channel, chosen[channel]]) + value / 128
    return 0
