"""Where OSC goes: an address as users write it, and a socket to it that never waits."""

import logging
import re
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ...engine.errors import AgogicError

ADDRESS = re.compile(r"(?:\[(?P<ipv6>[^\]]+)\]|(?P<host>[\w.-]+)):(?P<port>[0-9]{1,9})")
HIGHEST_PORT = 65535
# A desk may be switched on later, or come back under another number.
LOOK_UP_EVERY_S = 5.0

Destination = tuple[socket.AddressFamily, Any]

log = logging.getLogger(__name__)


class OscReceiver:
    def __init__(self, address: str) -> None:
        if not (parts := isinstance(address, str) and ADDRESS.fullmatch(address.strip())):
            raise AgogicError(f"An OSC address is HOST:PORT, such as 192.168.1.20:9000 or [::1]:9000, not {address!r}.")
        self._address, self._host, self._port = parts[0], parts["ipv6"] or parts["host"], int(parts["port"])
        if not 0 < self._port <= HIGHEST_PORT:
            raise AgogicError(f'The port of the OSC address "{parts[0]}" must be from 1 to {HIGHEST_PORT}.')
        self._is_name = bool(parts["host"] and not re.fullmatch(r"[0-9.]+", self._host))
        self._destination: Destination | None = None
        self._sockets: dict[socket.AddressFamily, socket.socket] = {}
        self._has_trouble = False
        try:
            self._host.encode("idna")
            if not self._is_name:
                # The look-up alone would take "192.168.1" for 192.168.0.1.
                socket.inet_pton(socket.AF_INET6 if parts["ipv6"] else socket.AF_INET, self._host.partition("%")[0])
                self._destination = self._look_up(socket.AI_NUMERICHOST)
        except (OSError, ValueError) as error:
            raise AgogicError(f'"{self._host}" in the OSC address is no IP address and no host name.') from error

    @contextmanager
    def opened(self) -> Iterator[None]:
        closed = threading.Event()
        if self._is_name:  # A look-up cannot be interrupted, so nobody waits for this thread.
            threading.Thread(target=self._follow_name, args=(closed,), name="agogic OSC name", daemon=True).start()
        try:
            yield
        finally:
            closed.set()
            while self._sockets:
                self._sockets.popitem()[1].close()

    def send(self, datagram: bytes) -> None:
        """What cannot leave at once is dropped."""
        if destination := self._destination:
            family, address = destination
            try:
                self._socket(family).sendto(datagram, address)
            except OSError as error:
                self._note_trouble(error)
            else:
                self._note_success()

    def _socket(self, family: socket.AddressFamily) -> socket.socket:
        """Not connected, so that a port on which nobody listens is no error."""
        if family not in self._sockets:
            self._sockets[family] = opened = socket.socket(family, socket.SOCK_DGRAM)
            opened.setblocking(False)
            if family == socket.AF_INET:
                opened.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, True)
        return self._sockets[family]

    def _look_up(self, flags: int = 0) -> Destination:
        """IPv4 comes first, since many receivers listen on nothing else."""
        found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_DGRAM, flags=flags)
        family, *_, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        return family, address

    def _follow_name(self, closed: threading.Event) -> None:
        has_warned = False
        while not closed.is_set():
            try:
                self._destination = self._look_up()
            except OSError as error:
                if not (self._destination or has_warned or closed.is_set()):
                    has_warned = self._has_trouble = True
                    text = 'The OSC host "%s" was not found (%s). Agogic keeps looking; or give its IP address.'
                    log.warning(text, self._host, error.strerror)
            closed.wait(LOOK_UP_EVERY_S)

    def _note_trouble(self, error: OSError) -> None:
        # A full buffer comes and goes with each message, when a receiver on the network is switched off.
        if not self._has_trouble and not isinstance(error, BlockingIOError):
            self._has_trouble = True
            log.warning("OSC cannot be sent to %s (%s). Agogic keeps trying.", self._address, error.strerror)

    def _note_success(self) -> None:
        if self._has_trouble:
            self._has_trouble = False
            log.warning("OSC is now sent to %s.", self._address)
