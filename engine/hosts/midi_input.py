"""Keyboards and a virtual input, read through python-rtmidi and given the time at which each message was sent."""

import math
from collections.abc import Iterator
from typing import Any

from ...bindings.driver import now_s
from ..events import NOTE_OFF, SYSTEM
from .active_sensing import ACTIVE_SENSING, SensingWatch
from .client_name import DEFAULT_CLIENT_NAME
from .midi_cables import Cables
from .midi_ports import MidiPort, MidiSystems, echo_of
from .sources import RTMIDI_SOURCES, SourceNumbers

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


class Sender:
    """An open port."""

    def __init__(self, name: str, source: int) -> None:
        self.source, self.stamps, self.sensing = source, Stamps(), SensingWatch(name)
        self.messages = self.sensings = 0


class MidiInput:
    """Polled, because python-rtmidi's callback would take the GIL on JACK's real-time thread."""

    def __init__(self, *, is_beside_jack: bool, midi_out: str | None = None, client_name: str | None = None) -> None:
        """Beside the engine's own JACK client, it is only for keyboards that JACK does not know."""
        self._echo = None if midi_out is None or is_beside_jack else echo_of(midi_out)
        self.systems = MidiSystems("input", with_jack=not is_beside_jack, client_name=client_name)
        self.cables: Cables | None = None
        self.virtual: list[Any] = []
        if not is_beside_jack:
            with self.systems.closed_on_failure():
                self.virtual = self.systems.open_virtual("midi_in", queue_size_limit=QUEUE_MESSAGES)
        self._virtual_name = f"{client_name or DEFAULT_CLIENT_NAME}:midi_in"
        self._numbers, self._lost = SourceNumbers(RTMIDI_SOURCES), set[int]()
        self._senders: dict[Any, Sender] = {}

    def take_keyboards(self, name: str | None) -> None:
        """The named one, or all, in place of those that it had."""
        self.drop_keyboards()
        self.cables = Cables(self.systems, name, "midi_in", self._echo, queue_size_limit=QUEUE_MESSAGES)

    @property
    def keyboards(self) -> dict[str, Any]:
        return self.cables.clients if self.cables else {}

    def maintain(self, ports: list[MidiPort]) -> set[int]:
        """The sources that have gone, been dropped or fallen silent since the last call."""
        if self.cables:
            self.cables.maintain(ports)
        self._follow_clients()
        lost, self._lost = self._lost, set()
        senders = self._senders.values()
        return lost | {each.source for each in senders if each.sensing.has_fallen_silent(each.messages, each.sensings)}

    def drop_keyboards(self) -> None:
        cables, self.cables = self.cables, None
        if cables:
            cables.close()

    def read(self) -> Iterator[tuple[float, int, list[int]]]:
        """The channel messages that have arrived: when each was sent, its source, and its three bytes."""
        self._follow_clients()
        for client, sender in self._senders.items():
            while received := client.get_message():
                message, sent_s = received[0], sender.stamps.sent_s(received[1], now_s())
                sender.messages += 1
                sender.sensings += message == [ACTIVE_SENSING]
                if message and NOTE_OFF <= message[0] < SYSTEM:
                    yield sent_s, sender.source, [*message, 0, 0][:3]

    def _follow_clients(self) -> None:
        clients = {*self.keyboards.values(), *self.virtual}
        if self._senders.keys() == clients:
            return
        for client in self._senders.keys() - clients:
            self._lost.add(source := self._senders.pop(client).source)
            self._numbers.give_back(source)
        for name, client in [*self.keyboards.items(), *((self._virtual_name, each) for each in self.virtual)]:
            if client not in self._senders:
                self._senders[client] = Sender(name, self._numbers.take())
                client.ignore_types(False, False, False)  # The time up to an ignored message may be lost with it.

    def close(self) -> None:
        self.cables, self.virtual = None, []
        self.systems.close()
