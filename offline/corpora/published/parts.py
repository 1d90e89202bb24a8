"""A region of an instrument as an importer describes it, whatever format it came from."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ....bindings.regions import CURVE_POINTS, FALL_DB, TRIGGERS
from ....engine.arrays import Floats
from ..store import Zone
from .cuts import Cut

Values = float | Floats
"""One number, or one for each point of a `Probe`."""
SILENT_DB = -140.0
ANY_POSITION = (0, 127)


class Probe(NamedTuple):
    """The strikes that a region is asked about: from its middle, first every key, then every velocity, then every
    position of the sustain pedal. Its settings are taken to be the sum of those three curves."""

    key: Floats
    velocity: Floats
    sustain: Floats


def middle_of(zone: Zone) -> tuple[int, int]:
    return (zone.lowest_key + zone.highest_key) // 2, (zone.lowest_velocity + zone.highest_velocity + 1) // 2


def probe_of(zone: Zone, sustain: int = 0) -> Probe:
    points = np.repeat(np.array([*middle_of(zone), sustain], float), 3 * CURVE_POINTS).reshape(3, 3, -1)
    points[range(3), range(3)] = np.arange(CURVE_POINTS)
    return Probe(*points.reshape(3, -1))


def decibels(gain: Values) -> Values:
    """Each factor of a level goes through this alone, so that one which is 0 does not hide the others' curves."""
    return 20 * np.log10(np.maximum(gain, 10 ** (SILENT_DB / 20)))


def fall_s(seconds: Values, fall_db: float) -> Values:
    """The setting for a level that falls by so much in that time."""
    return seconds * FALL_DB / fall_db


@dataclass
class Part:
    """Fields and settings have the names of native/regions.h."""

    place: str
    zone: Zone
    cut: Cut | None
    """None for a region that only silences others."""
    settings: dict[str, Values]
    """Times are in seconds. `level_db` is the sample's gain, and `tune_cents` all that it is moved by."""
    trigger: str = "strike"
    flags: set[str] = field(default_factory=set)
    pedals: tuple[tuple[int, int], ...] = (ANY_POSITION,) * 3
    """The ranges of the sustain, sostenuto and soft pedals in which it plays."""
    fields: dict[str, float] = field(default_factory=dict)
    release_decay_db_s: float = 0

    @property
    def is_note(self) -> bool:
        return TRIGGERS[self.trigger] < TRIGGERS["damper"]

    @property
    def likelihood(self) -> float:
        """About the share of the strikes in its zone that it answers."""
        drawn = min(1, self.fields.get("highest_draw", 1)) - max(0, self.fields.get("lowest_draw", 0))
        conditions = sum(pedal != ANY_POSITION for pedal in self.pedals) + self.trigger.endswith("_strike")
        return drawn / self.fields.get("turn_count", 1) / 2**conditions
