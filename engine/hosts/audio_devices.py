"""Lists and chooses sound devices: a JACK server's, and PortAudio's, which is loaded only when it is needed."""

import logging
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from ...bindings.jack_library import JackLibrary, system_library
from ..errors import AgogicError, NoAudioError, quoted
from .desktop import PIPEWIRE, install_command, variables_set
from .jack_server import Direction, missing_pipewire_library, open_probe, port_groups
from .library_output import quiet_libraries, silence_alsa

BACKENDS = ("auto", "jack", "portaudio")
JACK = "JACK"
"""The host API of the engine's own client. PortAudio has a longer name for its way there."""
WASAPI = "WASAPI"
"""Part of PortAudio's name for it. PortAudio's own default on Windows is MME, which takes 90 ms."""

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class AudioDevice:
    index: int
    name: str
    host_api: str
    direction: Direction
    channels: int
    rate_hz: int
    library: JackLibrary | None = None
    ports: tuple[str, ...] = ()
    """These two are for the engine's own JACK client."""
    is_named: bool = False
    """Whether the user chose it, rather than whatever is the default."""

    @property
    def is_pipewire(self) -> bool:
        return bool(self.library and self.library.is_pipewire)

    @property
    def system(self) -> str:
        return f"{PIPEWIRE} {JACK}" if self.is_pipewire else self.host_api


@contextmanager
def starting_portaudio() -> Iterator[None]:
    """Its own client of PipeWire's JACK would neither follow the rate nor survive a restart, so it gets none."""
    with quiet_libraries(), variables_set({"PIPEWIRE_NOJACK": "1"}):
        yield


@cache
def load_portaudio() -> Any:
    try:
        with starting_portaudio():
            import sounddevice
    except OSError as error:
        raise NoAudioError(
            f"Live sound needs PortAudio, which is not installed. Run: {install_command('portaudio')}"
        ) from error
    except Exception as error:  # Its own error class cannot be named while the import fails.
        raise NoAudioError(f"The sound system could not be started: {error}") from error
    silence_alsa()
    return sounddevice


def jack_devices(direction: Direction) -> list[AudioDevice]:
    """The default comes first. Empty if no server is running."""
    if (client := open_probe()) is None:
        return []
    with closing(client):
        return [
            AudioDevice(-1, name, JACK, direction, len(ports), client.rate_hz, client.library, tuple(ports))
            for name, ports in port_groups(client, direction).items()
        ]


def portaudio_devices(direction: Direction) -> list[AudioDevice]:
    """The default comes first: JACK's, WASAPI's or the system's. Then the rest of WASAPI, and other APIs' defaults."""
    sounddevice = load_portaudio()
    apis = sounddevice.query_hostapis()
    defaults = [api[f"default_{direction}_device"] for name in (JACK, WASAPI) for api in apis if name in api["name"]]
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
    return sorted(
        devices, key=lambda each: (each.index != default, WASAPI not in each.host_api, each.index not in others)
    )


def choose_audio_device(
    direction: Direction, name: str | None, backend: str, host_api: str | None = None
) -> AudioDevice:
    if backend not in BACKENDS:
        raise AgogicError(f'There is no backend "{backend}". Choose from {quoted(list(BACKENDS))}.')
    if backend == "jack" and host_api is not None:
        raise AgogicError("A host API is a choice within PortAudio. Leave out --backend jack or --host-api.")
    devices = jack_devices(direction) if backend != "portaudio" and host_api is None else []
    if not devices and backend != "portaudio" and host_api is None:
        _explain_absent_jack(is_required=backend == "jack")
    if backend != "jack" and (not devices or (name and best_match(name, [each.name for each in devices]) is None)):
        devices += [each for each in portaudio_devices(direction) if not (devices and JACK in each.host_api)]
    if (backend == "portaudio" or host_api is not None) and (library := system_library()) and library.is_pipewire:
        devices += jack_devices(direction)  # In place of those that PortAudio would have there.
        host_api = JACK if host_api and host_api.upper().startswith(JACK) else host_api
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
    return replace(devices[index], is_named=name is not None)


def _explain_absent_jack(is_required: bool) -> None:
    if installing := missing_pipewire_library():
        lack = "PipeWire is running, but its JACK library is not installed."
        if is_required:
            raise AgogicError(f"{lack} Run: {installing}")
        log.warning("%s For the shortest latency and your devices' real names, run: %s", lack, installing)
    elif is_required:
        raise AgogicError("No JACK server is running. Start one, or leave out --backend.")


def best_match(wanted: str, names: list[str]) -> int | None:
    """The name that equals `wanted`, or else the first that contains it, in any letter case."""
    folded = [name.casefold() for name in names]
    if wanted.casefold() in folded:
        return folded.index(wanted.casefold())
    return next((index for index, name in enumerate(folded) if wanted.casefold() in name), None)
