"""Lists and chooses sound devices through PortAudio, which is loaded only when one is needed."""

from dataclasses import dataclass
from typing import Any, Literal

from ..errors import AgogicError, quoted
from .quiet import quiet_libraries

Direction = Literal["input", "output"]
BACKENDS = ("auto", "jack", "portaudio")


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
        raise AgogicError(
            "Live sound needs PortAudio, which is not installed. On Debian or Ubuntu: sudo apt install libportaudio2"
        ) from error
    except Exception as error:  # Its own error class cannot be named while the import fails.
        raise AgogicError(f"The sound system could not be started: {error}") from error
    return sounddevice


def audio_devices(direction: Direction) -> list[AudioDevice]:
    """The default comes first: that of a running JACK server, or else the system's."""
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
    return sorted(devices, key=lambda device: device.index != default)


def choose_audio_device(direction: Direction, name: str | None, backend: str) -> AudioDevice:
    if backend not in BACKENDS:
        raise AgogicError(f'There is no backend "{backend}". Choose from {quoted(list(BACKENDS))}.')
    devices = [device for device in audio_devices(direction) if backend != "jack" or "JACK" in device.host_api]
    if not devices and backend == "jack":
        raise AgogicError(f"No JACK server with an audio {direction} is running. Start one, or leave out --backend.")
    if not devices:
        instead = "listen --file" if direction == "input" else "render"
        raise AgogicError(f"This machine has no audio {direction}. Connect one, or work on files: agogic {instead}")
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
