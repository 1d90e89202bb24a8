"""Stands in for python-rtmidi 1.5.8 and for ALSA's sequencer, as their sources behave."""

import errno
import sys
from types import SimpleNamespace

from agogic.engine.hosts import alsa_sequencer

MAC, ALSA, JACK, WINDOWS = 1, 2, 3, 4
API_NAMES = {MAC: "CoreMidi", ALSA: "ALSA", JACK: "Jack", WINDOWS: "Windows MultiMedia"}
# The types that BlueZ, the kernel's MIDI driver and RtMidi give their ports.
GENERIC, HARDWARE, PORT, APPLICATION = 1 << 1, 1 << 16, 1 << 19, 1 << 20
BLUEZ, CARD, PROGRAM = GENERIC | HARDWARE, GENERIC | HARDWARE | PORT, GENERIC | APPLICATION


class MidiSystem:
    """`clients` holds all that are alive. As in the library, only `delete` ends one."""

    API_MACOSX_CORE, API_LINUX_ALSA, API_UNIX_JACK = MAC, ALSA, JACK

    class RtMidiError(Exception):
        pass

    def __init__(self, monkeypatch, names):
        self.names = {api: list(each) for api, each in names.items()}
        self.busy, self.messages, self.clients, self.port_types = set(), [], [], {}
        monkeypatch.setitem(sys.modules, "rtmidi", self)
        monkeypatch.setattr(alsa_sequencer, "load_libasound", self._libasound)

    def plug(self, name, client, port_type):
        self.names[ALSA].append(f"{name} {client}:0")
        self.port_types[client, 0] = port_type

    def send_from(self, port_name, *messages):
        """Unlike `messages`, which go to whichever client asks first."""
        (client,) = (each for each in self.clients if getattr(each, "port_name", None) == port_name)
        client.messages += messages

    def get_compiled_api(self):
        return list(self.names)

    def get_api_display_name(self, api):
        return API_NAMES[api]

    def client(self, api, name, **_):
        self.clients.append(Client(self, api, name))
        return self.clients[-1]

    MidiIn = MidiOut = client

    def _libasound(self):
        def get_any_port_info(_, client, port, info):
            info.raw = self.port_types.get((client, port), 0).to_bytes(4, "little")
            return 0 if (client, port) in self.port_types else -errno.ENOENT

        return SimpleNamespace(
            snd_seq_open=lambda *_: self.clients.append("sequencer") or 0,
            snd_seq_close=lambda _: self.clients.remove("sequencer"),
            snd_seq_port_info_sizeof=lambda: 4,
            snd_seq_get_any_port_info=get_any_port_info,
            snd_seq_port_info_get_type=lambda info: int.from_bytes(info.raw, "little"),
        )


class Client:
    def __init__(self, system, api, name):
        self._system, self._api, self._name, self._names = system, api, name, system.names[api]
        self.messages = []

    def get_ports(self):
        return [name + f" {at}" * (self._api == WINDOWS) for at, name in enumerate(self._names)]

    def open_port(self, index, _):
        if self._names[index] in self._system.busy:
            raise self._system.RtMidiError("it is in use")
        self.index, self.port_name = index, self._names[index]
        return self

    def open_virtual_port(self, name):
        if self._api == WINDOWS:
            raise NotImplementedError
        if self._api == ALSA:
            self._system.plug(f"{self._name}:{name}", 160 + len(self._names), PROGRAM)
        else:
            self._names.append(name if self._api == MAC else f"{self._name}:{name}")
        return self

    def get_message(self):
        waiting = self.messages or self._system.messages
        return (waiting.pop(0), 0) if waiting else None

    def send_message(self, _):
        pass

    def ignore_types(self, *_):
        pass

    def delete(self):
        self._system.clients.remove(self)
