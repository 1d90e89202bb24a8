"""Keeps the events that reach it."""

import numpy as np

from ...bindings.library import EVENT
from ...engine.arrays import Events
from ...engine.plugin import Block, Hears, Plugin


class EventLog(Plugin):
    name = "event log"
    hears = Hears.EVENTS

    def reset(self) -> None:
        self._pieces = [np.zeros(0, EVENT)]

    def process(self, block: Block) -> None:
        self._pieces.append(block.events)

    @property
    def events(self) -> Events:
        return np.concatenate(self._pieces)
