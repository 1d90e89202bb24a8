"""Lists, chooses and opens MIDI ports through python-rtmidi."""

import logging
import re
from contextlib import closing, suppress
from dataclasses import dataclass
from typing import Any, Literal

from ..errors import AgogicError, quoted
from .audio_devices import best_match
from .client_name import DEFAULT_CLIENT_NAME, name_is_taken
from .library_output import quiet_libraries

OWN_PORTS = "(midi_in|midi_out|clock_out)"
# ALSA ends a name with its client's number, which may change when the device is plugged in again.
ALSA_ADDRESS = re.compile(r" (\d+):\d+$")
FIRST_ALSA_PROGRAM = 128
# Windows ends it with its place in the list, which changes when another device goes.
WINDOWS_PLACE = re.compile(r" \d+$")
# These give back whatever is sent to them.
BUS = re.compile(r"\bIAC\b|\bloop(MIDI|Be|back)", re.IGNORECASE)

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class MidiPort:
    name: str
    index: int
    api: int
    host_api: str

    @property
    def lasting_name(self) -> str:
        return (WINDOWS_PLACE if self.host_api.startswith("Windows") else ALSA_ADDRESS).sub("", self.name)

    @property
    def is_hardware(self) -> bool:
        """A program's port may be just its end of a cable to the virtual input, and would play each note twice."""
        if self.host_api.casefold() == "jack":
            return self.name.startswith(("system:", "system_midi:", "a2j:", "Midi-Bridge:"))
        if re.search(f":{OWN_PORTS}$", self.name):  # On macOS, only this tells another instance from a keyboard.
            return False
        address = ALSA_ADDRESS.search(self.name)
        return not (self.host_api == "ALSA" and address and int(address[1]) >= FIRST_ALSA_PROGRAM)


def load_rtmidi() -> Any:
    try:
        import rtmidi
    except ImportError as error:
        raise AgogicError(
            f"MIDI could not be loaded ({error}). On Debian or Ubuntu: sudo apt install libasound2"
        ) from error
    return rtmidi


class MidiSystems:
    """A client on each MIDI system that is running, to list its ports again and again."""

    def __init__(
        self, direction: Literal["input", "output"], with_jack: bool = True, client_name: str | None = None
    ) -> None:
        rtmidi = load_rtmidi()
        self._client_name = client_name or DEFAULT_CLIENT_NAME
        # On JACK each virtual port is a client, and all but the first are numbered.
        self._own_port = re.compile(rf"{re.escape(self._client_name)}(-\d\d)?:{OWN_PORTS}")
        self._direction, self._kind = direction, rtmidi.MidiIn if direction == "input" else rtmidi.MidiOut
        self._probes = {}
        with quiet_libraries():
            for api in rtmidi.get_compiled_api():
                if with_jack or api != rtmidi.API_UNIX_JACK:
                    with suppress(rtmidi.RtMidiError):  # That system is not running here.
                        self._probes[api] = self._kind(api, name=f"{DEFAULT_CLIENT_NAME}-probe")

    @property
    def is_any_running(self) -> bool:
        return bool(self._probes)

    def ports(self) -> list[MidiPort]:
        """Those of other programs, and of devices."""
        return [
            port
            for port in self.all_ports()
            if not port.name.startswith(DEFAULT_CLIENT_NAME) and not self._own_port.match(port.name)
        ]

    def all_ports(self) -> list[MidiPort]:
        rtmidi, ports = load_rtmidi(), []
        for api, probe in self._probes.items():
            with suppress(rtmidi.RtMidiError):  # A port went away in the middle of the listing.
                names = [name or "" for name in probe.get_ports()]
                ports += [
                    MidiPort(name, index, api, rtmidi.get_api_display_name(api)) for index, name in enumerate(names)
                ]
        return [port for port in ports if port.name]

    def open(self, port: MidiPort, own_name: str, **options: int) -> Any:
        try:
            client = self._kind(port.api, name=f"{DEFAULT_CLIENT_NAME}-cable", **options)
            return client.open_port(port.index, own_name)
        except load_rtmidi().RtMidiError as error:
            raise AgogicError(f'The MIDI {self._direction} "{port.name}" could not be opened: {error}') from error

    def open_virtual(self, own_name: str, **options: int) -> list[Any]:
        """One on each system that has such ports. Windows has none."""
        rtmidi, clients = load_rtmidi(), []
        for api in self._probes:
            # CoreMIDI lists a port without its client's name, and the engine must know its own from a keyboard.
            name = f"{self._client_name}:{own_name}" if api == rtmidi.API_MACOSX_CORE else own_name
            with quiet_libraries(), suppress(rtmidi.RtMidiError, NotImplementedError):
                clients.append(self._kind(api, name=self._client_name, **options).open_virtual_port(name))
        return clients

    def close(self) -> None:
        with quiet_libraries():
            while self._probes:
                self._probes.popitem()[1].delete()


def midi_ports(direction: Literal["input", "output"] = "input") -> list[MidiPort]:
    with closing(MidiSystems(direction)) as systems:
        return systems.ports()


def check_name_is_free(client_name: str) -> None:
    """ALSA and CoreMIDI would let two programs have ports of one name, which nobody could tell apart."""
    for direction in ("input", "output"):
        with closing(MidiSystems(direction)) as systems:
            if any(port.name.startswith(f"{client_name}:") for port in systems.all_ports()):
                raise name_is_taken(client_name)


def is_keyboard(name: str) -> bool:
    """Linux always lists a "Midi Through" port, with nothing behind it."""
    return "through" not in name.casefold()


def no_such_port(direction: str, name: str, names: list[str]) -> AgogicError:
    flag = "--midi" if direction == "input" else "--midi-out"
    return AgogicError(f'No MIDI {direction} matches "{name}". Connected: {quoted(names)}. Choose one with {flag}.')


def choose_midi_ports(name: str | None, ports: list[MidiPort], echo: str | None = None) -> list[MidiPort]:
    """The named port, or every keyboard: there is no telling which of several the player will touch."""
    if name is not None:
        index = best_match(name, [port.name for port in ports])
        return [] if index is None else [ports[index]]
    keyboards = [port for port in ports if is_keyboard(port.name) and port.is_hardware and port.lasting_name != echo]
    # JACK mirrors ALSA's ports, so taking both would play each note twice.
    return [port for port in keyboards if port.api == keyboards[0].api]


def echo_of(midi_out: str) -> str | None:
    """The lasting name of the input that gives back what goes to this output. A piano's two ports share a name too."""
    chosen = choose_midi_ports(midi_out, midi_ports("output"))
    return next((port.lasting_name for port in chosen if BUS.search(port.name)), None)


class Cables:
    """Keeps the chosen ports open, as they come and go."""

    def __init__(
        self, systems: MidiSystems, name: str | None, own_name: str, echo: str | None = None, **options: int
    ) -> None:
        """Without a name it takes every keyboard, but for the `echo` of an output."""
        self._systems, self._own_name, self._echo, self._options = systems, own_name, echo, options
        self._missed: set[str] = set()
        self._opened: set[MidiPort] = set()
        self.clients: dict[str, Any] = {}
        self.awaits_busy_port = False
        ports = choose_midi_ports(name, systems.ports(), echo)
        self._name = ports[0].lasting_name if name is not None and ports else name
        for port in ports:
            try:
                with quiet_libraries():
                    self._open(port)
            except AgogicError as error:  # On Windows, a port serves one program at a time.
                if name is not None:
                    raise
                self.awaits_busy_port = True
                log.warning("%s It will be connected when it is free.", f"{error}".rstrip(".") + ".")

    def maintain(self, ports: list[MidiPort]) -> bool:
        """True if one has gone."""
        gone = {port for port in self._opened if port.name not in {listed.name for listed in ports}}
        self._opened -= gone
        for port in gone:
            self.clients.pop(port.name).delete()
            self._missed.add(port.lasting_name)
            log.warning('"%s" has disappeared. It will be connected again when it returns.', port.name)
        for port in choose_midi_ports(self._name, ports, self._echo):
            if port.name not in self.clients and not (self._name and self.clients):
                with suppress(AgogicError):  # It may need a moment more.
                    self._open(port)
                    log.warning('"%s" is %s.', port.name, "back" if port.lasting_name in self._missed else "connected")
        return bool(gone)

    def _open(self, port: MidiPort) -> None:
        self.clients[port.name] = self._systems.open(port, self._own_name, **self._options)
        self._opened.add(port)

    def close(self) -> None:
        with quiet_libraries():
            while self.clients:
                self.clients.popitem()[1].delete()
