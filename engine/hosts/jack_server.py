"""Finds the JACK server to join, which may be PipeWire, and groups its audio ports into devices."""

import re
import threading
from contextlib import closing
from functools import partial
from typing import Literal

from ...bindings.jack import AUDIO, MIDI, Flags, JackClient
from ...bindings.jack_library import JackLibrary, pipewire_library, system_library
from ..errors import AgogicError
from .desktop import PIPEWIRE, install_command, sound_server, variables_set

Direction = Literal["input", "output"]
PROBE_NAME = "agogic-probe"
NO_DEVICE = "no device"
# PipeWire answers to these names for the ports of the default output and of the default input.
DEFAULT_PORTS = "^system:"
WISHED_BLOCK = "PIPEWIRE_LATENCY"
BLOCK_VARIABLES = (WISHED_BLOCK, "PIPEWIRE_QUANTUM")  # `pw-jack -p` sets the second.
ANSWER_S = 5.0
RESTARTING_COMMAND = "systemctl --user restart pipewire pipewire-pulse wireplumber"


class StalledError(AgogicError):
    """The server is there, but does not answer."""


def open_probe() -> JackClient | None:
    """A client of the server that JACK programs reach, or else of the PipeWire that makes this desktop's sound."""
    if (library := system_library()) and (client := _probe_of(library)):
        return client
    if sound_server() != PIPEWIRE or not (library := pipewire_library()):
        return None
    if (client := _probe_of(library)) and not client.ports(AUDIO):
        client.close()
        return None
    return client


def _probe_of(library: JackLibrary) -> JackClient | None:
    """PipeWire's library would wait for ever on a server that hangs, and not even Ctrl-C could end that."""
    if not library.is_pipewire:
        return JackClient.open(library, PROBE_NAME)
    opened: list[JackClient | None] = []
    opener = threading.Thread(target=lambda: opened.append(JackClient.open(library, PROBE_NAME)), daemon=True)
    with variables_set(dict.fromkeys(BLOCK_VARIABLES)):  # It would give their rate for the server's.
        opener.start()
        opener.join(ANSWER_S)
    if not opened:
        raise StalledError(f"PipeWire does not answer. Restart it: {RESTARTING_COMMAND}")
    return opened[0]


def missing_pipewire_library() -> str | None:
    """The command that installs PipeWire's JACK library, if PipeWire runs without it."""
    if sound_server() != PIPEWIRE or any(each and each.is_pipewire for each in (system_library(), pipewire_library())):
        return None
    return install_command("pipewire-jack")


def pipewire_midi_ports() -> tuple[list[str], list[str], list[str]]:
    """Its sources, its sinks, and the sources that are hardware. RtMidi sees none of them without `pw-jack`."""
    if client := open_probe():
        with closing(client):
            if client.library.is_pipewire:
                sources, sinks = client.ports(MIDI, Flags.OUTPUT), client.ports(MIDI, Flags.INPUT)
                return sources, sinks, client.ports(MIDI, Flags.OUTPUT | Flags.PHYSICAL)
    return [], [], []


def port_groups(client: JackClient, direction: Direction) -> dict[str, list[str]]:
    """The ports of each device or program. The default comes first, and is `NO_DEVICE` where there is none."""
    flags = Flags.OUTPUT if direction == "input" else Flags.INPUT
    ports, hardware = client.ports(AUDIO, flags), client.ports(AUDIO, flags | Flags.PHYSICAL)
    device_of = partial(_pipewire_device, ports=ports) if client.library.is_pipewire else _client_of
    preferred = (_pipewire_defaults(client, flags, ports) if client.library.is_pipewire else []) + hardware
    groups: dict[str, list[str]] = {name: [] for name in [*map(device_of, preferred)] or [NO_DEVICE]}
    for port in sorted(ports, key=lambda port: client.library.is_pipewire and _is_monitor(port)):
        groups.setdefault(device_of(port), []).append(port)
    return groups


def _pipewire_defaults(client: JackClient, flags: Flags, ports: list[str]) -> list[str]:
    """The library mixes the ports of both defaults, and puts those of the default output before other monitors."""
    defaults = client.ports(AUDIO, flags, DEFAULT_PORTS)
    if flags == Flags.INPUT:
        return defaults[:1]
    if microphones := [port for port in defaults if not _is_monitor(port)]:
        return microphones[:1]
    # A monitor is the default input either by choice, or because there is no microphone at all.
    return defaults[-1:] if any(port.rpartition(":")[2].startswith("capture") for port in ports) else []


def _client_of(port: str) -> str:
    return port.partition(":")[0]


def _is_monitor(port: str) -> bool:
    return port.rpartition(":")[2].startswith("monitor_")


def _pipewire_device(port: str, ports: list[str]) -> str:
    """A card's microphone and the copy of its output are under one name, which may have a colon in it.

    So are two cards of one model, and the second's ports have a number added.
    """
    unnumbered = re.sub(r"-\d+$", "", port)
    is_twin = unnumbered != port and unnumbered in ports
    return "Monitor of " * _is_monitor(port) + port.rpartition(":")[0] + " (2)" * is_twin
