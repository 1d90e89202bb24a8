"""Lists and reads MIDI keyboards through python-rtmidi."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Integers
from ..errors import AgogicError, quoted
from ..events import NOTE_OFF, SYSTEM
from .audio_devices import best_match
from .quiet import quiet_libraries

QUEUE_MESSAGES = 1 << 14


@dataclass(frozen=True)
class MidiPort:
    name: str
    index: int
    api: int
    host_api: str


def _load_rtmidi() -> Any:
    try:
        import rtmidi
    except ImportError as error:
        raise AgogicError(
            f"MIDI input could not be loaded ({error}). On Debian or Ubuntu: sudo apt install libasound2"
        ) from error
    return rtmidi


def midi_ports() -> list[MidiPort]:
    rtmidi = _load_rtmidi()
    ports = []
    with quiet_libraries():
        for api in rtmidi.get_compiled_api():
            try:
                probe = rtmidi.MidiIn(api, name="agogic-probe")
            except rtmidi.RtMidiError:
                continue  # That system is not running here.
            host_api = rtmidi.get_api_display_name(api)
            ports += [MidiPort(name, index, api, host_api) for index, name in enumerate(probe.get_ports())]
            probe.delete()
    return ports


def is_keyboard(port: MidiPort) -> bool:
    """Linux always lists a "Midi Through" port, with nothing behind it."""
    return "through" not in port.name.casefold()


def choose_midi_ports(name: str | None, ports: list[MidiPort]) -> list[MidiPort]:
    """The named port, or every keyboard: there is no telling which of several the player will touch."""
    names = [port.name for port in ports]
    if name is not None:
        index = best_match(name, names)
        if index is None:
            raise AgogicError(f'No MIDI input matches "{name}". Connected: {quoted(names)}. Choose one with --midi.')
        return [ports[index]]
    keyboards = [port for port in ports if is_keyboard(port)]
    if not keyboards:
        raise AgogicError("No MIDI keyboard is connected. Plug one in, or play a file with --file.")
    # JACK mirrors ALSA's ports, so taking both would play each note twice.
    return [port for port in keyboards if port.api == keyboards[0].api]


class MidiInput:
    """Polled, because python-rtmidi's callback would take the GIL on JACK's real-time thread."""

    def __init__(self, port: MidiPort) -> None:
        rtmidi = _load_rtmidi()
        self.name = port.name
        try:
            with quiet_libraries():
                self._client = rtmidi.MidiIn(port.api, name="agogic", queue_size_limit=QUEUE_MESSAGES)
                self._client.open_port(port.index, "midi_in")
        except rtmidi.RtMidiError as error:
            raise AgogicError(f'The MIDI input "{port.name}" could not be opened: {error}') from error

    def read(self) -> Integers | None:
        """The channel messages that have arrived, as rows of three bytes."""
        messages = []
        while received := self._client.get_message():
            if received[0] and NOTE_OFF <= received[0][0] < SYSTEM:
                messages.append([*received[0], 0, 0][:3])
        return np.array(messages) if messages else None

    def close(self) -> None:
        with quiet_libraries():
            self._client.delete()
