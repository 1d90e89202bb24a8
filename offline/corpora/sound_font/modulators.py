"""What a sound font's modulators add to its generators."""

import numpy as np

from ....engine.events import SUSTAIN, VOLUME
from ....engine.music.controls import EXPRESSION
from ..published.parts import Probe, Values
from .bank import Modulator

ATTENUATION, CUTOFF = 48, 8
IS_CONTROLLER, IS_FALLING, IS_BIPOLAR, IS_LINK, ABSOLUTE = 0x80, 0x100, 0x200, 0x8000, 2
NOTHING, VELOCITY, KEY, BEND, LINK = 0, 2, 3, 14, 127
LINEAR, CONCAVE, CONVEX, SWITCH = range(4)
RESTING = {VOLUME: 100 / 127, 8: 0.5, 10: 0.5, EXPRESSION: 1.0} | dict.fromkeys(range(70, 80), 0.5)
# The standard also darkens soft notes, but banks are voiced on players that leave that out.
DEFAULTS = {Modulator(0x502, ATTENUATION, 0): (960, 0)}
DARKENING = Modulator(0x102, CUTOFF, 0xC02)
# The concave curve is the square law of loudness, over the 96 dB of an attenuation of 960.
DECADES = 96 / 40


def modulation(modulator: Modulator, amount: int, transform: int, probe: Probe, fixed: set[str]) -> Values:
    """`fixed` gains the name of any source that is not followed."""
    if not amount or modulator == DARKENING or not modulator.source & 0xFF:
        return 0
    if modulator.destination & IS_LINK or modulator.source & 0xFF == LINK:
        fixed.add("chained modulators")
        return 0
    if modulator.destination == ATTENUATION and modulator.source & 0xFF ^ IS_CONTROLLER in (VOLUME, EXPRESSION):
        return 0  # The sampler follows these itself.
    value = amount * _source(modulator.source, probe, fixed) * _source(modulator.amount_source, probe, fixed)
    return np.abs(value) if transform == ABSOLUTE else value


def _source(source: int, probe: Probe, fixed: set[str]) -> Values:
    if source & 0xFF == NOTHING:
        return 1
    position = _position(source, probe, fixed)
    position, curve = 1 - position if source & IS_FALLING else position, source >> 10
    if curve == SWITCH:
        return np.where(position >= 0.5, 1.0, -1.0 if source & IS_BIPOLAR else 0.0)
    if source & IS_BIPOLAR:
        return np.sign(position - 0.5) * _curved(np.abs(2 * position - 1), curve)
    return _curved(position, curve)


def _position(source: int, probe: Probe, fixed: set[str]) -> Values:
    number = source & 0x7F
    followed = {SUSTAIN: probe.sustain} if source & IS_CONTROLLER else {VELOCITY: probe.velocity, KEY: probe.key}
    if number in followed:
        return followed[number] / 127
    fixed.add(f"controller {number}" if source & IS_CONTROLLER else "pitch bend" if number >= BEND else "aftertouch")
    return RESTING.get(number, 0) if source & IS_CONTROLLER else 0.5 * (number == BEND)


def _curved(position: Values, curve: int) -> Values:
    if curve == CONVEX:
        return 1 - _curved(1 - position, CONCAVE)
    return -np.log10(np.maximum(1 - position, 10**-DECADES)) / DECADES if curve == CONCAVE else position
