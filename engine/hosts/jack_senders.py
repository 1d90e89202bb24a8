"""Follows who is connected to the JACK client's MIDI input, so that the loss of one keyboard spares the others.

The input merges them, so the callback compares its messages with those of a witness for each. In jack2 that is the
sender's own port. PipeWire does not show a client the ports of others, so there each of several senders is also
connected to a further input, which plays nothing.
"""

from dataclasses import dataclass

from ...bindings.jack import JackClient
from ...bindings.library import FROM_UNKNOWN
from .active_sensing import SensingWatch
from .sources import JACK_SOURCES, SourceNumbers


@dataclass
class Sender:
    source: int
    sensing: SensingWatch
    own_input: str | None = None


class JackSenders:
    def __init__(self, client: JackClient) -> None:
        self._client, self._numbers, self._lost = client, SourceNumbers(JACK_SOURCES), set[int]()
        self._senders: dict[str, Sender] = {}
        self._own_inputs: list[str] = []
        """They are used again, since the callback may be reading one that would be removed."""

    def follow(self, pulled: set[str]) -> None:
        """Those that were `pulled` count as lost, even if they are back."""
        client, state = self._client, self._client.state
        if state.is_gone:
            return
        peers = client.peers("midi_in")
        for peer in self._senders.keys() - (set(peers) - pulled):
            self._drop(peer)
        for peer in peers:
            if peer not in self._senders:
                source = self._numbers.take()
                self._senders[peer] = Sender(source, SensingWatch(peer, *client.traffic(source)))
        known = {peer: sender for peer, sender in self._senders.items() if sender.source != FROM_UNKNOWN}
        for peer, sender in known.items():
            if client.library.shares_port_buffers:
                client.set_witness(sender.source, peer)  # Each time, since a port may have gone and returned.
            elif len(peers) > 1:
                self._connect_witness(peer, sender)
        client.set_sole_source(self._senders[peers[0]].source if len(peers) == 1 else None, state.connections)

    @property
    def expects_sensing(self) -> bool:
        return any(sender.sensing.expects_more for sender in self._senders.values())

    def excuse_silence(self) -> None:
        for sender in self._senders.values():
            sender.sensing.excuse()

    def take_lost(self) -> set[int]:
        """The sources that have gone or fallen silent since the last call."""
        lost, self._lost = self._lost, set()
        for sender in self._senders.values():
            if sender.source != FROM_UNKNOWN and sender.sensing.has_fallen_silent(*self._client.traffic(sender.source)):
                lost.add(sender.source)
        return lost

    def _drop(self, peer: str) -> None:
        sender = self._senders.pop(peer)
        self._client.set_witness(sender.source, None)
        if sender.own_input:
            self._client.disconnect(sender.own_input, peer)
        self._lost.add(sender.source)
        self._numbers.give_back(sender.source)

    def _connect_witness(self, peer: str, sender: Sender) -> None:
        sender.own_input = sender.own_input or self._free_input()
        if sender.own_input:
            if peer not in self._client.peers(sender.own_input):
                self._client.connect(sender.own_input, peer)
            self._client.set_witness(sender.source, f"{self._client.name}:{sender.own_input}")

    def _free_input(self) -> str | None:
        taken = {sender.own_input for sender in self._senders.values()}
        if free := [name for name in self._own_inputs if name not in taken]:
            return free[0]
        if not self._client.add_midi_input(name := f"watch_{len(self._own_inputs) + 1}"):
            return None
        self._own_inputs.append(name)
        return name
