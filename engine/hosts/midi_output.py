"""Sends notes and clock through python-rtmidi, each when its frame is heard."""

from collections import deque
from contextlib import closing, suppress

from ...bindings.driver import now_s
from ...bindings.library import MIDI_EVENT
from ..arrays import Events
from ..errors import AgogicError
from ..events import SYSTEM, message_bytes
from .midi_cables import Cables
from .midi_library import load_rtmidi
from .midi_ports import MidiPort, MidiSystems, no_such_port
from .routing import Routing


class MidiOutput:
    def __init__(self, routing: Routing) -> None:
        self._waiting: deque[tuple[float, bytes]] = deque()
        self._cables: Cables | None = None
        self.systems = MidiSystems("output", client_name=routing.client_name)
        with self.systems.closed_on_failure():
            self._open(routing)

    def _open(self, routing: Routing) -> None:
        if routing.midi_out is not None:
            self._cables = Cables(self.systems, routing.midi_out, "midi_out")
            if not self._cables.clients:
                raise no_such_port("output", routing.midi_out, [port.name for port in self.systems.ports()])
        self._note_ports = self.systems.open_virtual("midi_out") if routing.sends_notes else []
        self._clock_ports = self.systems.open_virtual("clock_out") if routing.sends_clock else []
        if routing.sends_clock and not (self._clock_ports or self._cables):
            raise AgogicError("This system has no virtual MIDI ports. Name a port for the clock with --midi-out.")

    def maintain(self, ports: list[MidiPort]) -> None:
        if self._cables:
            self._cables.maintain(ports)

    def queue(self, events: Events, origin_s: float, rate_hz: int) -> None:
        """`origin_s` is when frame 0 was due."""
        for frame, *message in events[events["kind"] == MIDI_EVENT][["frame", "status", "data1", "data2"]].tolist():
            self._waiting.append((origin_s + frame / rate_hz, message_bytes(message)))

    def send_due(self, ahead_s: float = 0) -> float:
        """Returns the time until the next message."""
        while self._waiting and self._waiting[0][0] <= now_s() + ahead_s:
            message = self._waiting.popleft()[1]
            virtual = self._clock_ports if message[0] >= SYSTEM else self._note_ports
            for client in [*virtual, *(self._cables.clients.values() if self._cables else ())]:
                with suppress(load_rtmidi().RtMidiError):  # Unplugged, which `maintain` will report.
                    client.send_message(message)
        return self._waiting[0][0] - now_s() if self._waiting else float("inf")

    def close(self) -> None:
        with closing(self.systems):
            self.send_due(float("inf"))
        # Sending through a deleted client would crash.
        self._cables, self._note_ports, self._clock_ports = None, [], []
