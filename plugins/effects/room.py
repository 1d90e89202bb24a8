"""The reverberation of a small hall."""

from ...bindings.effects import room_node
from ...bindings.node import Node
from ...engine.parameters import Parameter
from ...engine.plugin import Plugin, Setup

REVERB = Parameter("reverb", 0, 1, 0.2, "", "How much of the room is heard; 0 is off")


class Room(Plugin):
    name = "room"
    parameters = (REVERB,)

    def prepare(self, setup: Setup) -> Node:
        return room_node(setup.rate_hz)
