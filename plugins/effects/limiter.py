"""Keeps the output below full scale, with no latency."""

from ...bindings.effects import limiter_node
from ...bindings.node import Node
from ...engine.plugin import Plugin, Setup


class Limiter(Plugin):
    name = "limiter"

    def prepare(self, setup: Setup) -> Node:
        return limiter_node(setup.rate_hz)
