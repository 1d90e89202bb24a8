"""Keyboards and a virtual input, read through python-rtmidi and given the time at which each message was sent."""

import math
from collections.abc import Iterator
from typing import Any

from ...bindings.driver import now_s
from ..events import NOTE_OFF, SYSTEM
from .active_sensing import ACTIVE_SENSING, SensingWatch
from .midi_cables import Cables
from .midi_ports import MidiPort, MidiSystems, echo_of

QUEUE_MESSAGES = 1 << 14
# A port's clock may run this much slower than ours; and a message that seems older than this came by another clock.
DRIFT, OLDEST_S = 3e-4, 0.5


class Stamps:
    """RtMidi gives only the time since the last message. The promptest of them tie that to our own clock."""

    def __init__(self) -> None:
        self._sent_s = -math.inf

    def sent_s(self, since_last_s: float, read_s: float) -> float:
        sent_s = self._sent_s + since_last_s * (1 + DRIFT)
        self._sent_s = sent_s if read_s - OLDEST_S < sent_s < read_s else read_s
        return self._sent_s


class MidiInput:
    """Polled, because python-rtmidi's callback would take the GIL on JACK's real-time thread."""

    def __init__(self, *, is_beside_jack: bool, midi_out: str | None = None, client_name: str | None = None) -> None:
        """Beside the engine's own JACK client, it is only for keyboards that JACK does not know."""
        self._echo = None if midi_out is None or is_beside_jack else echo_of(midi_out)
        self._sensing, self._messages, self._sensings = SensingWatch(), 0, 0
        self.systems = MidiSystems("input", with_jack=not is_beside_jack, client_name=client_name)
        self.cables: Cables | None = None
        self.virtual: list[Any] = []
        if not is_beside_jack:
            with self.systems.closed_on_failure():
                self.virtual = self.systems.open_virtual("midi_in", queue_size_limit=QUEUE_MESSAGES)
        self._stamps: dict[Any, Stamps] = {}

    def take_keyboards(self, name: str | None) -> None:
        """The named one, or all, in place of those that it had."""
        self.drop_keyboards()
        self.cables = Cables(self.systems, name, "midi_in", self._echo, queue_size_limit=QUEUE_MESSAGES)

    @property
    def keyboards(self) -> dict[str, Any]:
        return self.cables.clients if self.cables else {}

    def maintain(self, ports: list[MidiPort]) -> bool:
        """True if a keyboard has gone."""
        if self.cables and self.cables.maintain(ports):
            self._sensing.excuse()
            return True
        return self._sensing.has_fallen_silent(self._messages, self._sensings)

    def drop_keyboards(self) -> bool:
        """True if there were any."""
        had_any, cables, self.cables = bool(self.keyboards), self.cables, None
        if cables:
            cables.close()
            self._sensing.excuse()
        return had_any

    def read(self) -> Iterator[tuple[float, list[int]]]:
        """The channel messages that have arrived, each in three bytes after the time when it was sent."""
        clients = [*self.keyboards.values(), *self.virtual]
        if self._stamps.keys() != set(clients):
            self._stamps = {client: self._stamps.get(client) or Stamps() for client in clients}
            for client in clients:  # The time up to a message that RtMidi ignores may be lost with it.
                client.ignore_types(False, False, False)
        for client, stamps in self._stamps.items():
            while received := client.get_message():
                message, sent_s = received[0], stamps.sent_s(received[1], now_s())
                self._messages += 1
                self._sensings += message == [ACTIVE_SENSING]
                if message and NOTE_OFF <= message[0] < SYSTEM:
                    yield sent_s, [*message, 0, 0][:3]

    def close(self) -> None:
        self.cables, self.virtual = None, []
        self.systems.close()
