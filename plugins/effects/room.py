"""The reverberation of a small hall."""

from ...bindings.effects import room_node
from ...bindings.node import Node
from ...engine.plugin import Plugin, Setup
from .parameters import ROOM_PARAMETERS


class Room(Plugin):
    name = "room"
    parameters = ROOM_PARAMETERS

    def prepare(self, setup: Setup) -> Node:
        return room_node(setup.rate_hz)
