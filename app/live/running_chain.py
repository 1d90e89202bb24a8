"""The host and plugins inside a session, which the panel shares and the public API does not."""

from numbers import Integral
from typing import TypeVar

import numpy as np

from ...engine.errors import AgogicError
from ...engine.events import NOTE_OFF, SYSTEM, midi_events
from ...engine.hosts.audio_devices import JACK
from ...engine.hosts.live import LiveHost
from ...engine.plugin import Plugin
from ...plugins.tempo.tracker import Tracker
from .live_sound import LiveSound
from .stated_latency import latency_s

P = TypeVar("P", bound=Plugin)


class RunningChain:
    def __init__(self, host: LiveHost, sound: LiveSound | None = None) -> None:
        self.host, self._sound = host, sound
        self._plugins = {type(plugin): plugin for plugin in host.chain.plugins}

    def find(self, kind: type[P]) -> P | None:
        """The plugin of just this class, not of one derived from it."""
        plugin = self._plugins.get(kind)
        return plugin if isinstance(plugin, kind) else None

    @property
    def tracker(self) -> Tracker:
        return next(plugin for plugin in self.host.chain.plugins if isinstance(plugin, Tracker))

    @property
    def sound(self) -> LiveSound:
        if self._sound is None:
            raise AgogicError("This session only listens, so it has no piano.")
        return self._sound

    def send_midi(self, message: tuple[int, int, int], source: int) -> None:
        status, data1, data2 = message
        are_whole = all(isinstance(byte, Integral) for byte in message)
        if not (are_whole and NOTE_OFF <= status < SYSTEM and 0 <= data1 < 128 and 0 <= data2 < 128):
            raise AgogicError(f"A MIDI message is a status from 128 to 239 and data from 0 to 127, not {message!r}.")
        if not self.host.stream.is_lost:  # Notes would pile up, and all sound when it returns.
            self.host.chain.send(midi_events(0, np.array([message]), source))

    def part(self, kind: type[P]) -> P:
        if (plugin := self.find(kind)) is None:
            raise AgogicError(f"This session only listens, so it has no {kind.name}.")
        return plugin

    def processed_s(self, time_s: float) -> float:
        """When the audio thread comes to this time of the chain, by the driver's clock. Its origin is a block early."""
        stream = self.host.stream
        return self.host._driver.origin_s + stream.block_frames / stream.rate_hz + time_s

    @property
    def latency_s(self) -> float:
        return latency_s(self.host)

    @property
    def device_name_and_settings(self) -> str:
        routing, stream, chain_rate_hz = self.host.routing, self.host.stream, self.host.chain.rate_hz
        name = f'"{stream.device_name}"' if routing.connects or routing.device.host_api != JACK else "its own ports"
        system = routing.device.system + ", exclusive" * routing.is_exclusive
        rate = f"{stream.rate_hz} Hz" + f" converted from {chain_rate_hz}" * (stream.rate_hz != chain_rate_hz)
        return f"{name} ({system}, {rate}, {stream.block_frames} frames)"

    @property
    def device_text(self) -> str:
        return f"{self.device_name_and_settings}, with {1000 * self.latency_s:.1f} ms of latency"
