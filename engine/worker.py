"""The Python side of a tap: one listening plugin, and those that build on its reports."""

from ..bindings.tap import Tap
from .plugin import Block, Hears, Plugin, Report, Setup

EVENT_BACKLOG = 1 << 15
AUDIO_BACKLOG_S = 8


class Worker:
    def __init__(self, plugin: Plugin, setup: Setup) -> None:
        self.plugins = [plugin]
        self.hears = plugin.hears
        self.tap = Tap(
            EVENT_BACKLOG if Hears.EVENTS in self.hears else 0,
            AUDIO_BACKLOG_S * setup.rate_hz if Hears.AUDIO in self.hears else 0,
        )
        self._rate_hz = setup.rate_hz
        self._frames_read = 0

    @property
    def name(self) -> str:
        return " and ".join(plugin.name for plugin in self.plugins)

    def reset(self) -> None:
        self._frames_read = 0

    def step(self) -> list[Report]:
        """Processes whatever waits. A host decides when, and on which thread."""
        events, audio = self.tap.events.read(), self.tap.audio.read()
        if not len(events) and not len(audio):
            return []
        self._frames_read += len(audio)
        block = Block(events, audio, self._frames_read / self._rate_hz)
        for plugin in self.plugins:
            plugin.process(block)
        return block.reports
