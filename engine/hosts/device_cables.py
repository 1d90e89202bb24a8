"""The cables between the engine's JACK ports and an audio device, which may be whichever is the default."""

import logging
from collections.abc import Sequence

from ...bindings.jack import JackClient
from .audio_devices import AudioDevice
from .jack_server import NO_DEVICE, port_groups
from .routing import Routing

Cable = tuple[str, str]
"""One of the client's own ports, and another's."""
OWN_PORTS = {"output": ("out_left", "out_right"), "input": ("in", "in")}

log = logging.getLogger(__name__)


class DeviceCables:
    def __init__(self, device: AudioDevice, routing: Routing) -> None:
        self._direction, self._channels = device.direction, routing.channels or (1, 2)
        self._follows_default = device.is_pipewire and not device.is_named
        self.name, self.cables = device.name, self._cables_to(device.ports)
        self._last_seen = self.cables
        if self._follows_default and self.name == NO_DEVICE:
            log.warning("There is no audio %s. One will be used as soon as it is connected.", self._direction)

    @property
    def gain(self) -> float:
        """A server adds up what goes to one port, where the mean is wanted."""
        return 0.5 if len(self.cables) > len({peer for _, peer in self.cables}) else 1.0

    @property
    def is_settled(self) -> bool:
        return not self._last_seen or self._last_seen == self.cables

    def follow_default(self, client: JackClient) -> set[Cable] | None:
        """If the default has changed, takes its cables and returns those that they replace."""
        if not self._follows_default:
            return None
        name, ports = next(iter(port_groups(client, self._direction).items()))
        seen, self._last_seen = self._last_seen, self._cables_to(ports)
        # While a device comes or goes, its ports and the choice of the default arrive one by one.
        if not ports or seen != self._last_seen or seen == self.cables:
            return None
        if name != self.name:
            log.warning('The audio %s is now "%s".', self._direction, name)
        if max(self._channels) > max(2, len(ports)):
            log.warning("It has no channel %d, so its first channels are used.", max(self._channels))
        replaced, self.name, self.cables = self.cables, name, seen
        return replaced

    def _cables_to(self, ports: Sequence[str]) -> set[Cable]:
        if not ports:
            return set()
        numbers = self._channels if max(self._channels) <= len(ports) else (1, min(2, len(ports)))
        left, right = OWN_PORTS[self._direction]
        return {(left, ports[numbers[0] - 1]), (right, ports[numbers[-1] - 1])}
