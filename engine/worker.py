"""The Python side of a tap: one listening plugin, and those that build on its reports."""

import math

from ..bindings.bell import Bell
from ..bindings.downmix import Downmix
from ..bindings.tap import Tap
from .dsp.resampling import PromptResampler
from .plugin import NO_SAMPLES, Block, Hears, Patience, Plugin, Report, Setup, Unhurried

EVENT_BACKLOG = 1 << 15
AUDIO_BACKLOG_S = 8
PROMPT = Patience(0.01, 0.01, 0.01, 0.01)


class Worker:
    def __init__(self, plugin: Plugin, setup: Setup) -> None:
        self.plugins: list[Plugin] = []
        self.bell = Bell()
        """It rings when a step is due."""
        self._hears_audio, self._rate_hz = Hears.AUDIO in plugin.hears, setup.rate_hz
        self.tap = Tap(
            EVENT_BACKLOG * (Hears.EVENTS in plugin.hears), AUDIO_BACKLOG_S * setup.rate_hz * self._hears_audio
        )
        self.tap.set_open(not (isinstance(plugin, Unhurried) and plugin.is_on_demand))
        self._patience = Patience() if isinstance(plugin, Unhurried) else PROMPT
        self.add(plugin)
        self.reset()

    @property
    def name(self) -> str:
        return " and ".join(plugin.name for plugin in self.plugins)

    @property
    def due_s(self) -> float:
        """Without an event, a step finds nothing until the chain has come this far."""
        return min([plugin.due_s for plugin in self.plugins], default=0.0)

    def add(self, plugin: Plugin) -> None:
        """[chain stopped]"""
        self.plugins.append(plugin)
        if isinstance(plugin, Unhurried):
            self._patience = Patience(*map(min, self._patience, plugin.patience))
        strike_s, preset_s, other_s, _ = self._patience
        self.tap.set_bell(self.bell, strike_s * self._rate_hz, preset_s * self._rate_hz, other_s * self._rate_hz)

    def reset(self) -> None:
        self._frames_read = 0
        needs_samples = any(plugin.needs_samples for plugin in self.plugins)
        self._downmix, self._resampler = Downmix(), PromptResampler(self._rate_hz) if needs_samples else None

    def set_alarm(self) -> None:
        """For the next step that no event calls for."""
        due_frame = self.due_s * self._rate_hz if self.plugins else math.inf
        if self._hears_audio and not due_frame:
            due_frame = self.tap.frame + self._patience.audio_s * self._rate_hz
        self.tap.set_alarm(due_frame)

    def step(self) -> list[Report]:
        """Processes whatever waits. A host decides when, and on which thread."""
        frame = self.tap.frame  # Before the events, so that none of those up to it is missing.
        events, audio = self.tap.events.read(), self.tap.audio.read()
        if self._hears_audio:
            frame = self._frames_read = self._frames_read + len(audio)
            if not len(events) and not len(audio):
                return []
        elif not len(events) and frame < self.due_s * self._rate_hz:
            return []
        samples = self._resampler.push(self._downmix.push(audio)) if self._resampler else NO_SAMPLES
        block = Block(events, audio, frame / self._rate_hz, [], samples)
        for plugin in self.plugins:
            plugin.process(block)
        return block.reports
