"""Lists and chooses sound devices: a JACK server's, and PortAudio's, which is loaded only when it is needed."""

from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from typing import Any, Literal

from ...bindings.jack import AUDIO, Flags, JackClient
from ..errors import AgogicError, NoAudioError, quoted
from .library_output import quiet_libraries

Direction = Literal["input", "output"]
BACKENDS = ("auto", "jack", "portaudio")
JACK = "JACK"
"""The host API of the engine's own client. PortAudio has a longer name for its way there."""


@dataclass(frozen=True)
class AudioDevice:
    index: int
    name: str
    host_api: str
    direction: Direction
    channels: int
    rate_hz: int


def load_portaudio() -> Any:
    try:
        with quiet_libraries():
            import sounddevice
    except OSError as error:
        raise NoAudioError(
            "Live sound needs PortAudio, which is not installed. On Debian or Ubuntu: sudo apt install libportaudio2"
        ) from error
    except Exception as error:  # Its own error class cannot be named while the import fails.
        raise NoAudioError(f"The sound system could not be started: {error}") from error
    return sounddevice


def jack_devices(direction: Direction) -> list[AudioDevice]:
    """Each client that has such ports, with the hardware first. Empty if no server is running."""
    if (client := JackClient.open("agogic-probe")) is None:
        return []
    with closing(client):
        flags = Flags.OUTPUT if direction == "input" else Flags.INPUT
        hardware, everyone = (
            [name.partition(":")[0] for name in client.ports(AUDIO, each)] for each in (flags | Flags.PHYSICAL, flags)
        )
    # Without hardware, the default is to connect to nothing.
    counts = Counter(dict.fromkeys(hardware or ["no device"], 0))
    counts.update(everyone)
    return [AudioDevice(-1, name, JACK, direction, count, client.rate_hz) for name, count in counts.items()]


def portaudio_devices(direction: Direction) -> list[AudioDevice]:
    """The default comes first: that of a running JACK server, or else the system's. Then those of the other APIs."""
    sounddevice = load_portaudio()
    apis = sounddevice.query_hostapis()
    defaults = [api[f"default_{direction}_device"] for api in apis if "JACK" in api["name"]]
    default = next((index for index in defaults if index >= 0), sounddevice.default.device[direction])
    devices = [
        AudioDevice(
            index=info["index"],
            name=info["name"],
            host_api=apis[info["hostapi"]]["name"],
            direction=direction,
            channels=info[f"max_{direction}_channels"],
            rate_hz=round(info["default_samplerate"]),
        )
        for info in sounddevice.query_devices()
        if info[f"max_{direction}_channels"] > 0
    ]
    others = [api[f"default_{direction}_device"] for api in apis]
    return sorted(devices, key=lambda device: (device.index != default, device.index not in others))


def choose_audio_device(
    direction: Direction, name: str | None, backend: str, host_api: str | None = None
) -> AudioDevice:
    if backend not in BACKENDS:
        raise AgogicError(f'There is no backend "{backend}". Choose from {quoted(list(BACKENDS))}.')
    if backend == "jack" and host_api is not None:
        raise AgogicError("A host API is a choice within PortAudio. Leave out --backend jack or --host-api.")
    devices = jack_devices(direction) if backend != "portaudio" and host_api is None else []
    if not devices and backend == "jack":
        raise AgogicError("No JACK server is running. Start one, or leave out --backend.")
    if backend != "jack" and (not devices or (name and best_match(name, [each.name for each in devices]) is None)):
        devices += [each for each in portaudio_devices(direction) if not (devices and JACK in each.host_api)]
    if host_api is not None and devices:
        apis = list(dict.fromkeys(device.host_api for device in devices))
        if (index := best_match(host_api, apis)) is None:
            raise AgogicError(
                f'No host API with an audio {direction} matches "{host_api}". Choose from {quoted(apis)}.'
            )
        devices = [device for device in devices if device.host_api == apis[index]]
    if not devices:
        instead = "listen --file" if direction == "input" else "render"
        raise NoAudioError(f"This machine has no audio {direction}. Connect one, or work on files: agogic {instead}")
    names = [device.name for device in devices]
    index = 0 if name is None else best_match(name, names)
    if index is None:
        raise AgogicError(
            f'No audio {direction} matches "{name}". Connected: {quoted(names)}. Choose one with --device.'
        )
    return devices[index]


def best_match(wanted: str, names: list[str]) -> int | None:
    """The name that equals `wanted`, or else the first that contains it, in any letter case."""
    folded = [name.casefold() for name in names]
    if wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    return next((index for index, name in enumerate(folded) if wanted.casefold() in name), None)
