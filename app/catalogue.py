"""What there is to choose from."""

from dataclasses import dataclass

from ..engine.hosts.audio_devices import audio_devices
from ..engine.hosts.midi_input import choose_midi_ports, is_keyboard, midi_ports
from ..plugins.style.style import built_in_styles


@dataclass(frozen=True)
class DeviceInfo:
    kind: str
    """`output`, `input` or `midi`."""
    name: str
    host_api: str
    is_default: bool
    """Whether it is used when no name is given."""
    channels: int | None = None
    rate_hz: int | None = None


def devices() -> list[DeviceInfo]:
    """Audio outputs, audio inputs and MIDI inputs."""
    found = [
        DeviceInfo(device.direction, device.name, device.host_api, index == 0, device.channels, device.rate_hz)
        for group in (audio_devices("output"), audio_devices("input"))
        for index, device in enumerate(group)
    ]
    ports = midi_ports()
    keyboards = choose_midi_ports(None, ports) if any(map(is_keyboard, ports)) else []
    return found + [DeviceInfo("midi", port.name, port.host_api, port in keyboards) for port in ports]


def styles() -> dict[str, str]:
    """The built-in styles, by name, each with a description."""
    return built_in_styles()
