"""Lists, chooses and opens MIDI ports through python-rtmidi."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Literal

from ..errors import AgogicError, quoted
from .alsa_sequencer import AlsaSequencer
from .audio_devices import best_match
from .client_name import DEFAULT_CLIENT_NAME, name_is_taken
from .library_output import quiet_libraries
from .midi_library import load_rtmidi, missing_midi

OWN_PORTS = "(midi_in|midi_out|clock_out)"
# ALSA ends a name with its client's number, which may change when the device is plugged in again.
ALSA_ADDRESS = re.compile(r" (\d+):(\d+)$")
# The JACK clients of a2jmidid and PipeWire that mirror ALSA's ports.
ALSA_BRIDGES = ("a2j:", "Midi-Bridge:")
# Windows ends it with its place in the list, which changes when another device goes.
WINDOWS_PLACE = re.compile(r" \d+$")
TWIN_NUMBER = re.compile(r" \(\d+ of \d+\)$")
# These give back whatever is sent to them.
BUS = re.compile(r"\bIAC\b|\bloop(MIDI|Be|back)", re.IGNORECASE)


@dataclass(frozen=True)
class MidiPort:
    name: str
    index: int
    api: int
    host_api: str
    is_device: bool | None = None
    """What the system says, where it tells a device from a program."""

    @property
    def is_named_by_place(self) -> bool:
        return self.host_api.startswith("Windows")

    @property
    def lasting_name(self) -> str:
        place = WINDOWS_PLACE if self.is_named_by_place else ALSA_ADDRESS
        return place.sub("", TWIN_NUMBER.sub("", self.name))

    @property
    def is_hardware(self) -> bool:
        """A program's port may be just its end of a cable to the virtual input, and would play each note twice."""
        if self.is_device is not None:
            return self.is_device
        if self.host_api.casefold() == "jack":
            return self.name.startswith(("system:", "system_midi:", *ALSA_BRIDGES))
        # On macOS, only this tells another instance from a keyboard.
        return not re.search(f":{OWN_PORTS}$", self.lasting_name)


class MidiSystems:
    """A client on each MIDI system that is running, to list its ports again and again.

    python-rtmidi frees a client only on `delete()`, not when it is collected. So every client is made here, and
    lasts until `release` or `close`.
    """

    def __init__(
        self, direction: Literal["input", "output"], with_jack: bool = True, client_name: str | None = None
    ) -> None:
        rtmidi = self._rtmidi = load_rtmidi()
        self._client_name = client_name or DEFAULT_CLIENT_NAME
        # On JACK each virtual port is a client, and all but the first are numbered.
        self._own_port = re.compile(rf"{re.escape(self._client_name)}(-\d\d)?:{OWN_PORTS}")
        self._direction, self._kind = direction, rtmidi.MidiIn if direction == "input" else rtmidi.MidiOut
        self._clients: list[Any] = []
        self._probes = {}
        self._alsa: AlsaSequencer | None = None
        with self.closed_on_failure(), quiet_libraries():
            for api in rtmidi.get_compiled_api():
                if with_jack or api != rtmidi.API_UNIX_JACK:
                    with suppress(rtmidi.RtMidiError), self._new_client(api, f"{DEFAULT_CLIENT_NAME}-probe") as probe:
                        self._probes[api] = probe  # Unless that system is not running here.
            if rtmidi.API_LINUX_ALSA in self._probes:
                self._alsa = AlsaSequencer()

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
        ports = []
        for api, probe in self._probes.items():
            with suppress(self._rtmidi.RtMidiError):  # A port went away in the middle of the listing.
                names, host_api = [name or "" for name in probe.get_ports()], self._rtmidi.get_api_display_name(api)
                ports += [
                    MidiPort(_told_apart(names, index), index, api, host_api, self._is_device(api, name))
                    for index, name in enumerate(names)
                    if name
                ]
        return ports

    def open(self, port: MidiPort, own_name: str, **options: int) -> Any:
        try:
            with self._new_client(port.api, f"{DEFAULT_CLIENT_NAME}-cable", **options) as client:
                return client.open_port(port.index, own_name)
        except self._rtmidi.RtMidiError as error:
            raise AgogicError(f'The MIDI {self._direction} "{port.name}" could not be opened: {error}') from error

    def open_virtual(self, own_name: str, **options: int) -> list[Any]:
        """One on each system that has such ports. Windows has none."""
        clients = []
        for api in self._probes:
            # CoreMIDI lists a port without its client's name, and the engine must know its own from a keyboard.
            name = f"{self._client_name}:{own_name}" if api == self._rtmidi.API_MACOSX_CORE else own_name
            with (
                quiet_libraries(),
                suppress(self._rtmidi.RtMidiError, NotImplementedError),
                self._new_client(api, self._client_name, **options) as client,
            ):
                clients.append(client.open_virtual_port(name))
        return clients

    def release(self, client: Any) -> None:
        self._clients.remove(client)
        client.delete()

    def close(self) -> None:
        self._probes.clear()
        with quiet_libraries():
            while self._clients:
                self.release(self._clients[-1])
        if self._alsa:
            self._alsa.close()

    @contextmanager
    def closed_on_failure(self) -> Iterator[None]:
        """For a constructor, whose caller gets nothing to close if it raises."""
        with ExitStack() as undo:
            undo.callback(self.close)
            yield
            undo.pop_all()

    @contextmanager
    def _new_client(self, api: int, name: str, **options: int) -> Iterator[Any]:
        """It is released at once if the block raises."""
        self._clients.append(client := self._kind(api, name=name, **options))
        try:
            yield client
        except BaseException:
            self.release(client)
            raise

    def _is_device(self, api: int, name: str) -> bool | None:
        if not self._alsa:
            return None
        if api == self._rtmidi.API_LINUX_ALSA and (address := ALSA_ADDRESS.search(name)):
            return self._alsa.is_device(int(address[1]), int(address[2]))
        # A bridge also mirrors programs, the engine among them. Its keyboards are taken from ALSA itself.
        return False if name.startswith(ALSA_BRIDGES) else None


def _told_apart(names: list[str], index: int) -> str:
    """CoreMIDI gives two keyboards of one model the same name. When one goes, all are renamed and so opened anew."""
    name = names[index]
    return f"{name} ({names[: index + 1].count(name)} of {count})" if (count := names.count(name)) > 1 else name


def midi_ports(direction: Literal["input", "output"] = "input") -> list[MidiPort]:
    """There are none without python-rtmidi, and `missing_midi` then says why."""
    if missing_midi():
        return []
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


def bridged_match(alsa_name: str, jack_names: list[str]) -> int | None:
    """The port that mirrors one of ALSA's. Each bridge, and each of its versions, arranges the words in its own way."""

    def words(name: str) -> set[str]:
        return set(re.findall(r"[^\W_]+", name.casefold()))

    wanted = words(ALSA_ADDRESS.sub("", alsa_name))
    mirrors = [name for name in jack_names if name.startswith(ALSA_BRIDGES) and wanted and wanted <= words(name)]
    return jack_names.index(mirrors[0]) if mirrors else None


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
