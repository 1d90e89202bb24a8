"""Pedal marks as controllers. The foot follows the hand, so that it joins chords without blurring them."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ...engine.events import SOFT, SOSTENUTO, SUSTAIN
from ...engine.files.tempo_map import TempoMap
from .written import QUARTER, Kind, Sign

CONTROLLERS = {Kind.SUSTAIN: SUSTAIN, Kind.SOSTENUTO: SOSTENUTO, Kind.SOFT: SOFT}
LIFT_S, PRESS_S, PRESS_AGAIN_S = 0.01, 0.03, 0.08
"""After the beat."""
LONGEST_UNRELEASED_TICKS = 8 * QUARTER
"""For a press that no sign releases, as before "simile"."""
DOWN = 127


def pedal_moves(signs: list[Sign], end_tick: int, tempo_map: TempoMap) -> Iterator[tuple[int, int, int, int]]:
    """The part, tick, controller and value of each."""
    pedals = defaultdict[tuple[int, Kind], list[Sign]](list)
    for sign in signs:
        if sign.kind in CONTROLLERS:
            pedals[sign.part, sign.kind].append(sign)
    for (part, kind), own in pedals.items():
        lifted_tick = -1
        for start_tick, stop_tick in _spans(own, end_tick):
            press_tick, lift_tick = start_tick, stop_tick
            if kind is not Kind.SOFT:
                start_s, stop_s = tempo_map.seconds(np.array([start_tick, stop_tick])).tolist()
                delay_s = min(PRESS_AGAIN_S if start_tick <= lifted_tick else PRESS_S, (stop_s - start_s) / 2)
                press_tick, lift_tick = tempo_map.ticks(np.array([start_s + delay_s, stop_s + LIFT_S])).tolist()
            press_tick = max(press_tick, lifted_tick)
            lifted_tick = max(press_tick, min(lift_tick, end_tick))
            yield part, press_tick, CONTROLLERS[kind], DOWN
            yield part, lifted_tick, CONTROLLERS[kind], 0


def _spans(signs: list[Sign], end_tick: int) -> Iterator[tuple[int, int]]:
    moments = [(tick, [sign.value for sign in same]) for tick, same in groupby(signs, lambda sign: sign.tick)]
    is_down = False
    for (tick, values), (next_tick, next_values) in zip(moments, [*moments[1:], (end_tick, [1.0])], strict=True):
        # A press and a release on one tick are a change, in whichever order the file has them.
        is_down = any(values) and (is_down or bool(values[-1]) or not all(next_values))
        if is_down and tick < end_tick:
            is_open = (
                signs[0].kind is Kind.SUSTAIN and all(next_values) and next_tick - tick > 2 * LONGEST_UNRELEASED_TICKS
            )
            yield tick, tick + LONGEST_UNRELEASED_TICKS if is_open else next_tick
