"""The Python side of a tap: one listening plugin, and those that build on its reports."""

from ..bindings.downmix import Downmix
from ..bindings.tap import Tap
from .dsp.resampling import PromptResampler
from .plugin import NO_SAMPLES, Block, Hears, Plugin, Report, Setup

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
        self.reset()

    @property
    def name(self) -> str:
        return " and ".join(plugin.name for plugin in self.plugins)

    @property
    def due_s(self) -> float:
        """A step finds nothing until the audio has come this far."""
        return min([plugin.due_s for plugin in self.plugins], default=0.0)

    def reset(self) -> None:
        self._frames_read = 0
        needs_samples = any(plugin.needs_samples for plugin in self.plugins)
        self._downmix, self._resampler = Downmix(), PromptResampler(self._rate_hz) if needs_samples else None

    def step(self) -> list[Report]:
        """Processes whatever waits. A host decides when, and on which thread."""
        events, audio = self.tap.events.read(), self.tap.audio.read()
        if not len(events) and not len(audio):
            return []
        self._frames_read += len(audio)
        samples = self._resampler.push(self._downmix.push(audio)) if self._resampler else NO_SAMPLES
        block = Block(events, audio, self._frames_read / self._rate_hz, [], samples)
        for plugin in self.plugins:
            plugin.process(block)
        return block.reports
