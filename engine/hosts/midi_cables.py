"""Keeps the chosen MIDI ports open, as they come and go."""

import logging
from contextlib import suppress
from typing import Any

from ..errors import AgogicError
from .library_output import quiet_libraries
from .midi_ports import MidiPort, MidiSystems, choose_midi_ports

log = logging.getLogger(__name__)


class Cables:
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

    def maintain(self, ports: list[MidiPort]) -> None:
        self._follow_places(ports)
        gone = {port for port in self._opened if port.name not in {listed.name for listed in ports}}
        self._opened -= gone
        for port in gone:
            self._systems.release(self.clients.pop(port.name))
            self._missed.add(port.lasting_name)
            log.warning('"%s" has disappeared. It will be connected again when it returns.', port.name)
        for port in choose_midi_ports(self._name, ports, self._echo):
            if port.name not in self.clients and not (self._name and self.clients):
                with suppress(AgogicError):  # It may need a moment more.
                    self._open(port)
                    log.warning('"%s" is %s.', port.name, "back" if port.lasting_name in self._missed else "connected")

    def _follow_places(self, ports: list[MidiPort]) -> None:
        """Windows renames a port when another device goes. It stays open, and its notes must go on."""
        for old in [port for port in self._opened if port.is_named_by_place]:
            namesakes = [port for port in ports if port.lasting_name == old.lasting_name]
            if len(namesakes) == 1 and (new := namesakes[0]).name not in self.clients:
                self.clients[new.name] = self.clients.pop(old.name)
                self._opened ^= {old, new}

    def _open(self, port: MidiPort) -> None:
        self.clients[port.name] = self._systems.open(port, self._own_name, **self._options)
        self._opened.add(port)

    def close(self) -> None:
        with quiet_libraries():
            while self.clients:
                self._systems.release(self.clients.popitem()[1])
