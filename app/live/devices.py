"""The audio and MIDI devices that there are, and the choice of one."""

from dataclasses import dataclass

from ...engine.errors import AgogicError
from ...engine.hosts.audio_devices import (
    JACK,
    WASAPI,
    AudioDevice,
    choose_audio_device,
    jack_devices,
    portaudio_devices,
)
from ...engine.hosts.client_name import checked_client_name
from ...engine.hosts.desktop import PIPEWIRE
from ...engine.hosts.jack_server import Direction, pipewire_midi_ports
from ...engine.hosts.midi_ports import choose_midi_ports, is_keyboard, midi_ports
from ...engine.hosts.routing import Routing
from ...engine.parameters import BLOCK, RATE


@dataclass(frozen=True, kw_only=True)
class Device:
    """Where live sound goes to or comes from. What is None is the system's default.

    Args:
        name: Part of a name from `devices`.
        backend: "jack", "portaudio", or "auto", which is JACK if a server or PipeWire is running.
        rate_hz: The sample rate. A JACK server has its own. Under PipeWire, the sound is converted from this one.
        block_frames: How much is made at a time. Less is quicker, and riskier. A JACK server has its own, and
            PipeWire is asked for this.
        host_api: PortAudio's way to the device, such as "ALSA" or "WASAPI".
        channels: One or two of the device's, counted from 1.
        connect: False leaves the engine's JACK ports, and keyboards that were not named, unconnected.
        client_name: What other programs see before the colon of the engine's JACK ports, or of its virtual MIDI ports.
            It must be free. None is "agogic", to which JACK adds a number if that is taken.
        exclusive: On Windows, take a WASAPI device for Agogic alone. That is quicker, and silences other programs.

    Example:
        >>> with agogic.listen(device=agogic.Device(backend="jack", connect=False)) as session:
        ...     session.description.startswith("Listening to its own ports")
        True
    """

    name: str | None = None
    backend: str = "auto"
    rate_hz: int | None = None
    block_frames: int = int(BLOCK.default)
    host_api: str | None = None
    channels: tuple[int, ...] | None = None
    connect: bool = True
    client_name: str | None = None
    exclusive: bool = False


@dataclass(frozen=True)
class DeviceInfo:
    kind: str
    """`output`, `input`, `midi` or `midi_out`."""
    name: str
    host_api: str
    is_default: bool
    """Whether it is used when no name is given."""
    channels: int | None = None
    rate_hz: int | None = None
    server: str | None = None
    """`PipeWire`, where that is what answers as JACK."""


def devices() -> list[DeviceInfo]:
    """The audio outputs, audio inputs, MIDI inputs and MIDI outputs that are connected.

    Example:
        >>> outputs = [device for device in agogic.devices() if device.kind == "output"]
        >>> outputs[0].is_default
        True
    """
    found = [
        _info_of(device, is_default=index == 0)
        for group in (_audio_devices("output"), _audio_devices("input"))
        for index, device in enumerate(group)
    ]
    return found + midi_devices()


def midi_devices() -> list[DeviceInfo]:
    """PipeWire's come first. They mirror ALSA's, so `play` takes keyboards from ALSA only if PipeWire has none."""
    served, served_outputs, hardware = pipewire_midi_ports()
    served_keyboards = [name for name in hardware if is_keyboard(name)]
    inputs = [port for port in midi_ports() if port.name not in served]
    keyboards = [] if served_keyboards else choose_midi_ports(None, inputs)
    outputs = [port for port in midi_ports("output") if port.name not in served_outputs]
    return [
        *(DeviceInfo("midi", name, JACK, name in served_keyboards, server=PIPEWIRE) for name in served),
        *(DeviceInfo("midi", port.name, port.host_api, port in keyboards) for port in inputs),
        *(DeviceInfo("midi_out", name, JACK, False, server=PIPEWIRE) for name in served_outputs),
        *(DeviceInfo("midi_out", port.name, port.host_api, False) for port in outputs),
    ]


def _info_of(device: AudioDevice, is_default: bool) -> DeviceInfo:
    server = PIPEWIRE if device.is_pipewire else None
    return DeviceInfo(
        device.direction, device.name, device.host_api, is_default, device.channels, device.rate_hz, server
    )


def _audio_devices(direction: Direction) -> list[AudioDevice]:
    """A JACK server's are listed once, and need no PortAudio."""
    served = jack_devices(direction)
    try:
        return served + [each for each in portaudio_devices(direction) if not (served and JACK in each.host_api)]
    except AgogicError:
        if not served:
            raise
        return served


def routing_for(device: Device, *, plays: bool, listens: bool, input_name: str | None = None) -> tuple[Routing, int]:
    """The audio side of a routing, and its sample rate."""
    client_name = None if device.client_name is None else checked_client_name(device.client_name)
    output = choose_audio_device("output", device.name, device.backend, device.host_api) if plays else None
    backend, host_api = device.backend, device.host_api
    if output:  # One stream has one API.
        backend, host_api = ("jack", None) if output.host_api == JACK else ("portaudio", output.host_api)
    source = choose_audio_device("input", input_name or device.name, backend, host_api) if listens else None
    block_frames = int(BLOCK.check(device.block_frames))
    routing = Routing(
        output=output,
        input=source,
        channels=device.channels,
        block_frames=block_frames,
        is_exclusive=device.exclusive,
        client_name=client_name,
        connects=device.connect,
    )
    if device.exclusive and WASAPI not in routing.device.host_api:
        name, system = routing.device.name, routing.device.system
        raise AgogicError(
            f'Exclusive mode is for WASAPI on Windows, but "{name}" is on {system}. Leave out --exclusive.'
        )
    return routing, int(RATE.check(routing.device.rate_hz if device.rate_hz is None else device.rate_hz))
