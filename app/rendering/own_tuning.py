"""Says when a file retunes the piano, which would otherwise make a chosen tuning or transposition wrong unseen."""

import logging
from collections import defaultdict

import numpy as np

from ...engine.events import CONTROL, NOTE_ON
from ...engine.music.channels import channel_of
from ...engine.music.controls import CONTROLLERS, DATA_HIGH, FIELDS, Controls
from ...engine.music.score import Score

NOTABLE_CENTS = 1

log = logging.getLogger(__name__)


def tell_of_own_tuning(score: Score) -> None:
    if cents := _first_retuning_cents(score):
        log.warning(
            "The music sets a tuning of its own, %+.0f cents, which is added to --tuning and --transpose.", cents
        )


def _first_retuning_cents(score: Score) -> float:
    """That of the first note that has any."""
    kinds, numbers = score.messages[:, 0] & 0xF0, score.messages[:, 1]
    if not ((kinds == CONTROL) & (numbers == DATA_HIGH)).any():
        return 0
    is_entry = (kinds == CONTROL) & np.isin(numbers, list(CONTROLLERS - FIELDS.keys()))
    controls = defaultdict[int, Controls](Controls)
    for status, number, value in score.messages[is_entry | (kinds == NOTE_ON)].tolist():
        channel = channel_of(status)
        if status & 0xF0 == CONTROL:
            controls[channel] = controls[channel].after(CONTROL, number, value)
        elif value and abs(cents := 100 * controls[channel].tuning_semitones) >= NOTABLE_CENTS:
            return cents
    return 0
