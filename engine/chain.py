"""Plugins in order, prepared for one sample rate: their nodes on one side, their workers on the other."""

import threading
from collections.abc import Sequence

from ..bindings.chain import NativeChain
from ..bindings.node import Node
from .arrays import Events
from .errors import AgogicError
from .events import parameter_event
from .parameters import RATE
from .plugin import Hears, Plugin, Setup
from .worker import Worker


class Chain:
    def __init__(self, plugins: Sequence[Plugin], rate_hz: int) -> None:
        self.plugins = tuple(plugins)
        self.rate_hz = int(RATE.check(rate_hz))
        self.workers: list[Worker] = []
        self._node_indices: dict[Plugin, int] = {}
        self._sending = threading.Lock()  # The live queue has one writer; the audio thread never sees this lock.
        setup = Setup(self.rate_hz)
        nodes: list[Node] = []
        for plugin in self.plugins:
            if plugin.hears == Hears.REPORTS:
                if not self.workers:
                    raise AgogicError(f"The {plugin.name} plugin needs a listening plugin before it.")
                self.workers[-1].add(plugin)
            elif plugin.hears:
                self.workers.append(Worker(plugin, setup))
                nodes.append(self.workers[-1].tap)
            if node := plugin.prepare(setup):
                self._node_indices[plugin] = len(nodes)
                nodes.append(node)
        self.native = NativeChain(nodes)
        self.reset()

    def reset(self) -> None:
        """Back to time zero, with the parameters as last set. [chain stopped]"""
        for plugin, index in self._node_indices.items():
            for number, parameter in enumerate(plugin.parameters):
                self.native.nodes[index].set_while_stopped(number, plugin.values[parameter.name])
        self.native.reset()
        for worker in self.workers:
            worker.reset()
        for plugin in self.plugins:
            plugin.reset()

    def send(self, events: Events) -> int:
        """Queues events that are due now or within a block, and returns how many fitted. [any thread]"""
        with self._sending:
            return self.native.live_queue.write(events)

    def set(self, plugin: Plugin, name: str, value: float) -> None:
        """Changes a parameter, also in mid-performance. [any thread]"""
        parameter = plugin.parameter(name)
        value = parameter.check(value)
        index = self._node_indices.get(plugin)
        if index is not None and not self.send(parameter_event(index, plugin.parameters.index(parameter), value)):
            raise AgogicError(f"{name} was not changed, because the audio has stopped taking events.")
        plugin.values[name] = value

    def tidy(self) -> None:
        for plugin in self.plugins:
            plugin.tidy()

    @property
    def dropped(self) -> int:
        """Events and slices of audio that workers were too late for."""
        return sum(worker.tap.dropped for worker in self.workers)
