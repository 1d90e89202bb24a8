"""The host and plugins inside a session, which the panel shares and the public API does not."""

from typing import TypeVar

from ...engine.errors import AgogicError
from ...engine.hosts.audio_devices import JACK
from ...engine.hosts.live import LiveHost
from ...engine.plugin import Plugin

P = TypeVar("P", bound=Plugin)


class RunningChain:
    def __init__(self, host: LiveHost, corpus_name: str | None = None) -> None:
        self.host, self.corpus_name = host, corpus_name
        self._plugins = {type(plugin): plugin for plugin in host.chain.plugins}

    def find(self, kind: type[P]) -> P | None:
        """The plugin of just this class, not of one derived from it."""
        plugin = self._plugins.get(kind)
        return plugin if isinstance(plugin, kind) else None

    def part(self, kind: type[P]) -> P:
        if (plugin := self.find(kind)) is None:
            raise AgogicError(f"This session only listens, so it has no {kind.name}.")
        return plugin

    @property
    def device_text(self) -> str:
        host, device = self.host, self.host.routing.device
        name = f'"{device.name}"' if host.routing.connects or device.host_api != JACK else "its own ports"
        return f"{name} ({device.host_api}, {host.chain.rate_hz} Hz, {host.stream.block_frames} frames)"
