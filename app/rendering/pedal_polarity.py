"""The sustain pedal of a file that was recorded with one of the wrong polarity."""

import logging
from dataclasses import replace

import numpy as np

from ...engine.arrays import Flags
from ...engine.events import CONTROL, NOTE_OFF, NOTE_ON, SUSTAIN
from ...engine.music.pedal import DOWN_FROM_VALUE
from ...engine.music.score import Score
from ...plugins.inlet.resting_pedal import CATCH_S

HIGHEST_VALUE = 127

log = logging.getLogger(__name__)


def with_pedal_inverted(score: Score) -> Score:
    messages, is_sustain = score.messages.copy(), _is_sustain(score)
    messages[is_sustain, 2] = HIGHEST_VALUE - messages[is_sustain, 2]
    return replace(score, messages=messages)


def hint_at_polarity(score: Score, is_inverted: bool) -> None:
    """The foot is off before a take and after it. A pedal that is down at both times is the wrong way round."""
    is_sustain, is_key = _is_sustain(score), np.isin(score.messages[:, 0] & 0xF0, (NOTE_ON, NOTE_OFF))
    is_down, times_s = score.messages[is_sustain, 2] >= DOWN_FROM_VALUE, score.times_s[is_sustain]
    if not (is_key.any() and len(is_down) and is_down[-1]) or is_down.all():
        return
    first_key_s, last_key_s = score.times_s[is_key][[0, -1]]
    begins_down = is_down[0] if times_s[0] <= first_key_s else not is_down[0]  # A first move leaves its rest.
    last_up = np.flatnonzero(~is_down)[-1]
    if begins_down and times_s[last_up] < last_key_s < times_s[last_up + 1] - CATCH_S:
        remedy = "leave out" if is_inverted else "use"
        log.warning(
            "The sustain pedal goes down after the last note. If it works backwards, %s --invert-pedal.", remedy
        )


def _is_sustain(score: Score) -> Flags:
    return (score.messages[:, 0] & 0xF0 == CONTROL) & (score.messages[:, 1] == SUSTAIN)
