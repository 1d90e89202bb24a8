"""Makes a JACK client's connections, and makes them again when a port or the server comes back."""

import logging
import time

from ...bindings.jack import MIDI, PORTS, Flags, JackClient
from .audio_devices import best_match
from .device_cables import Cable, DeviceCables
from .midi_ports import bridged_match, is_keyboard, no_such_port
from .routing import Routing

# A program that comes to a restarted server later than this has probably been started anew.
REJOIN_S = 10.0

log = logging.getLogger(__name__)


class Patchbay:
    """Waits for hardware, and for the ports that it was told to connect to. What a user disconnects stays so.

    A cable that someone else made to a program ends with that program's port. The next port of that name may belong
    to another session of a DAW, and a DAW restores its own connections.
    """

    def __init__(self, client: JackClient, routing: Routing) -> None:
        self.devices = [
            DeviceCables(each, routing) for each in (routing.output, routing.input) if each and routing.connects
        ]
        self._wanted = {cable for device in self.devices for cable in device.cables}
        if routing.midi_out is not None:
            names = client.ports(MIDI, Flags.INPUT)
            index = best_match(routing.midi_out, names)
            if index is None and (index := bridged_match(routing.midi_out, names)) is None:
                raise no_such_port("output", routing.midi_out, names)
            sent = ["midi_out"] * routing.sends_notes + ["clock_out"] * routing.sends_clock
            self._wanted |= {(own, names[index]) for own in sent}
        self._lasting = set(self._wanted)
        self._rejoin_until_s = 0.0
        self.keyboards: list[str] = []
        self._adopts_keyboards = False
        self._made: set[Cable] = set()
        self._missed: set[str] = set()
        self._removed_ports = 0

    @property
    def is_settled(self) -> bool:
        return time.monotonic() > self._rejoin_until_s and all(device.is_settled for device in self.devices)

    def choose_keyboard(self, client: JackClient, name: str | None, adopts: bool) -> None:
        """In place of those that it had connected: the named one if JACK has it, or with `adopts` all the hardware."""
        for old in self.keyboards:
            self._pull(client, ("midi_in", old))
        names = midi_sources(client)
        index = None if name is None else best_match(name, names)
        self.keyboards, self._adopts_keyboards = [] if index is None else [names[index]], adopts
        for new in self.keyboards:
            self._keep(("midi_in", new))

    def leave_keyboards_alone(self) -> None:
        self._adopts_keyboards = False

    def start_again(self) -> None:
        """On a new server. The programs that lost the old one too get a while to return."""
        self._rejoin_until_s = time.monotonic() + REJOIN_S
        self._wanted |= self._made
        self._made, self._removed_ports = set(), 0

    def maintain(self, client: JackClient) -> set[str]:
        """Gives the ports that have lost their cable to the MIDI input, even if it has been made again."""
        self._follow_defaults(client)
        made = self._connections(client)
        present, hardware, state = set(client.ports()), set(client.ports(flags=Flags.PHYSICAL)), client.state
        if state.is_gone:
            return set()
        pulled = self._made - made
        # A port may have gone and returned since the last look.
        has_vanished, self._removed_ports = state.removed_ports != self._removed_ports, state.removed_ports
        for own, peer in sorted(pulled):
            if (own, peer) in self._lasting and (peer not in present or has_vanished):
                self._wanted.add((own, peer))
                self._missed.add(peer)
                log.warning('"%s" has disappeared. It will be connected again when it returns.', peer)
            elif peer not in present:
                log.warning('"%s" has disappeared.', peer)
        self._lasting |= {cable for cable in made if cable[1] in hardware}
        if time.monotonic() > self._rejoin_until_s:
            self._wanted &= self._lasting
        for name in client.ports(MIDI, Flags.OUTPUT | Flags.PHYSICAL) if self._adopts_keyboards else ():
            if is_keyboard(name) and name not in self.keyboards:
                self.keyboards.append(name)
                self._keep(("midi_in", name))
        # A client that has not been activated yet cannot be connected, so this may take several looks.
        if due := sorted(cable for cable in self._wanted - made if cable[1] in present):
            for own, peer in due:
                client.connect(own, peer)
            made = self._connections(client)
        for peer in sorted(self._missed & {peer for _, peer in made}):
            self._missed.remove(peer)
            log.warning('"%s" is back.', peer)
        self._made, self._wanted = made, self._wanted - made
        return {peer for own, peer in pulled if own == "midi_in"}

    def _follow_defaults(self, client: JackClient) -> None:
        for device in self.devices:
            if (replaced := device.follow_default(client)) is not None:
                for cable in replaced - device.cables:
                    self._pull(client, cable)
                for cable in device.cables:
                    self._keep(cable)

    def _pull(self, client: JackClient, cable: Cable) -> None:
        client.disconnect(*cable)
        self._missed.discard(cable[1])
        for cables in (self._wanted, self._made, self._lasting):
            cables.discard(cable)

    def _keep(self, cable: Cable) -> None:
        self._wanted.add(cable)
        self._lasting.add(cable)

    @staticmethod
    def _connections(client: JackClient) -> set[Cable]:
        return {(own, peer) for own in PORTS for peer in client.peers(own)}


def midi_sources(client: JackClient) -> list[str]:
    return [name for name in client.ports(MIDI, Flags.OUTPUT) if not name.startswith(f"{client.name}:")]
