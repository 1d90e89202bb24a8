"""A peak meter that rises at once and falls slowly enough to read."""

import math

from ...bindings.meter import MeterNode
from ...bindings.node import Node
from ...engine.plugin import Plugin, Setup

SILENCE_DB, CLIPPING_DB = -100.0, -0.1


class LevelMeter(Plugin):
    name = "meter"

    def prepare(self, setup: Setup) -> Node:
        self._node, self._rate_hz = MeterNode(setup.rate_hz, 10 ** (CLIPPING_DB / 20)), setup.rate_hz
        return self._node

    @property
    def level_db(self) -> float:
        return max(SILENCE_DB, 20 * math.log10(self._node.level + 1e-12))

    @property
    def clipped_s(self) -> float | None:
        return self._node.clipped_frame / self._rate_hz or None
