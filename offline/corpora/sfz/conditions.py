"""When a region plays. The sampler follows keys, velocities and pedals; of other alternatives, one is chosen."""

import math
from collections import Counter
from typing import NamedTuple

from ....bindings.regions import PEDAL_NOISE_KEY
from ..published.parts import ANY_POSITION
from ..store import Zone
from .opcodes import KEY_CONTROLLER, SUSTAIN_CONTROLLER, VELOCITY_CONTROLLER, Region

PEDALS = {64: "sustain", 66: "sostenuto", 67: "soft"}
TRIGGERS = {"attack": "strike", "first": "first_strike", "legato": "legato_strike"}
TRIGGERS |= {"release": "damper", "release_key": "key_up"}
AT_ZERO = {"prog": "other programs", "bend": "pitch bend", "chanaft": "aftertouch", "polyaft": "aftertouch"}
USUAL_BPM, FASTEST_BPM = 120, 500


class Occasion(NamedTuple):
    trigger: str
    zone: Zone
    pedals: tuple[tuple[int, int], ...]


class Alternatives:
    """The key switch, channel and tempo that the instrument is imported at, and a count of what that leaves out."""

    def __init__(self, regions: list[Region]) -> None:
        # Without a default a player is silent until a switch is pressed; the first is what the user wants.
        defaults = [region.key("sw_default", 0) for region in regions if region.text("sw_default")]
        self._switch = next(iter(defaults or [each[0] for each in map(_switches, regions) if each]), None)
        self._channel = min((max(1, int(region.number("lochan", 1))) for region in regions), default=1)
        tempi = [_tempi(region) for region in regions]
        is_usual = not tempi or any(low <= USUAL_BPM < high for low, high in tempi)
        self._bpm = USUAL_BPM if is_usual else tempi[0][0]
        self.left_out = Counter[str]()

    def occasion(self, region: Region) -> Occasion | None:
        """None if the region is left out."""
        starters = region.conditions(("on_", "start_"))
        occasion = _occasion(region, starters)
        if reason := self._exclusion(region, starters):
            self.left_out[reason] += 1
        elif not _is_possible(region, occasion):
            self.left_out["no key, velocity or turn at all"] += 1
        else:
            return occasion
        return None

    def _exclusion(self, region: Region, starters: dict[int, tuple[float, float]]) -> str | None:
        switches, (slowest_bpm, fastest_bpm) = _switches(region), _tempi(region)
        if (switches is not None and self._switch not in switches) or region.text("sw_down") + region.text(
            "sw_previous"
        ):
            return "other key switches"
        if not region.number("lochan", 1) <= self._channel <= region.number("hichan", 16):
            return f"other MIDI channels than {self._channel}"
        if not slowest_bpm <= self._bpm < fastest_bpm:
            return f"other tempi than {self._bpm:g} BPM"
        for name, reason in AT_ZERO.items():
            if not region.number(f"lo{name}", -1) <= 0 <= region.number(f"hi{name}"):
                return reason
        if starters and not starters.keys() & PEDALS.keys():
            return f"moves of controller {min(starters)}"
        for controller, (low, high) in region.conditions((None,)).items():
            is_followed = controller in (KEY_CONTROLLER, VELOCITY_CONTROLLER) or _is_pedal(region, controller)
            if not is_followed and not low - 0.5 < 127 * region.controls.resting(controller) <= high + 0.5:
                return f"other positions of controller {controller}"
        return None


def _is_pedal(region: Region, controller: int) -> bool:
    """A sostenuto or soft pedal that the file sets is one of its knobs."""
    return controller == SUSTAIN_CONTROLLER or (
        controller in PEDALS and not region.controls.controllers.get(controller)
    )


def _switches(region: Region) -> range | None:
    if "sw_last" in region.opcodes:
        return range(region.key("sw_last", 0), region.key("sw_last", 0) + 1)
    return (
        range(region.key("sw_lolast", 0), region.key("sw_hilast", 127) + 1) if "sw_lolast" in region.opcodes else None
    )


def _tempi(region: Region) -> tuple[float, float]:
    return region.number("lobpm"), region.number("hibpm", FASTEST_BPM)


def _overlap(*ranges: tuple[float, float]) -> tuple[int, int]:
    return math.ceil(max(low for low, _ in ranges) - 1e-6), math.floor(min(high for _, high in ranges) + 1e-6)


def _occasion(region: Region, starters: dict[int, tuple[float, float]]) -> Occasion:
    ranges, trigger = region.conditions((None,)), TRIGGERS[region.choice("trigger", TRIGGERS)]
    ranges = {number: ends for number, ends in ranges.items() if number not in PEDALS or _is_pedal(region, number)}
    if trigger == "damper" and region.text("sustain_sw").lower() == "off":
        trigger = "key_up"

    def allowed(controller: int, *more: tuple[float, float]) -> tuple[int, int]:
        return _overlap(ANY_POSITION, ranges.get(controller, ANY_POSITION), *more)

    keys = allowed(KEY_CONTROLLER, (region.key("lokey", 0), region.key("hikey", 127)))
    velocities = allowed(VELOCITY_CONTROLLER, (max(1, int(region.number("lovel"))), int(region.number("hivel", 127))))
    if (starter := min(starters.keys() & PEDALS.keys(), default=None)) is None:
        return Occasion(trigger, Zone(*keys, *velocities), tuple(map(allowed, PEDALS)))
    pedals = (allowed(pedal, starters[pedal] if pedal == starter else ANY_POSITION) for pedal in PEDALS)
    return Occasion(PEDALS[starter], Zone(PEDAL_NOISE_KEY, PEDAL_NOISE_KEY), tuple(pedals))


def _is_possible(region: Region, occasion: Occasion) -> bool:
    ranges = (occasion.zone[:2], occasion.zone[2:], *occasion.pedals)
    return (
        all(low <= high for low, high in ranges)
        and max(1, int(region.number("seq_position", 1))) <= max(1, int(region.number("seq_length", 1)))
        and max(0, region.number("lorand")) < min(1, region.number("hirand", 1))
    )
