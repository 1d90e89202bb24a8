"""The panel's web server, on a thread of its own."""

import errno
import secrets
import socket
import sys
import threading
from contextlib import ExitStack
from typing import Self

from ...engine.errors import AgogicError
from ...engine.parameters import Parameter
from ..live.session import Session
from .saved_settings import SavedSettings

PORT = Parameter("port", 0, 65535, 8440, "", "The panel's port; 0 is any that is free", is_integer=True)
PORTS_TRIED = 20
LOOPBACK = "127.0.0.1"


class Panel:
    """Serves the page from now until `close`. Until a session is attached, only the Studio works.

    Args:
        port: 0 is any that is free. None is 8440, or the next that is free.
        lan: Open it to the local network. Every request then needs the token that `urls` hold.

    Example:
        >>> with agogic.Panel(port=0) as panel, agogic.play(needs_keyboard=False) as session:
        ...     panel.attach(session)
        ...     session.wait(seconds=0.1)
        >>> panel.urls[-1].startswith("http://127.0.0.1:")
        True
    """

    def __init__(self, *, port: int | None = None, lan: bool = False) -> None:
        # aiohttp takes as long to import as the rest of a start, so only a panel pays for it.
        from .routes import Routes

        token = secrets.token_urlsafe(16) if lan else None
        with ExitStack() as opened:
            listener = opened.enter_context(_listen("0.0.0.0" if lan else LOOPBACK, port))
            self.port: int = listener.getsockname()[1]
            query = f"?token={token}" if token else ""
            hosts = [*_addresses(), LOOPBACK] if lan else [LOOPBACK]
            self.urls = tuple(f"http://{host}:{self.port}/{query}" for host in hosts)
            """The first is for other devices, if there is one for them, and the last for this machine."""
            self._routes = Routes(self.port, token)
            thread = threading.Thread(target=self._routes.serve, args=(listener,), name="agogic panel", daemon=True)
            thread.start()
            opened.callback(thread.join)
            opened.callback(self._routes.stop)
            self._opened = opened.pop_all()

    def attach(self, session: Session) -> None:
        """Shows a session on the pages, for as long as its `watch` or `wait` runs.

        Args:
            session: From `play` or `listen`.
        """
        self._routes.view.attach(session)

    def close(self) -> None:
        """Stops serving, and saves what was changed on the pages."""
        self._opened.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def saved_settings_of(panel: Panel) -> SavedSettings:
    """For the command. As a property it would be part of the public API."""
    return panel._routes.view.saved


def _listen(address: str, port: int | None) -> socket.socket:
    first = int(PORT.check(PORT.default if port is None else port))
    for number in range(first, first + (PORTS_TRIED if port is None else 1)):
        listener = socket.socket()
        # On Windows this option would let a second program take the port.
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, sys.platform != "win32")
        try:
            listener.bind((address, number))
            listener.listen()
            return listener
        except OSError as error:
            listener.close()
            failure = error
            if error.errno != errno.EADDRINUSE:
                break
    raise AgogicError(f"The panel cannot use port {first}: {failure.strerror}. Choose another with --port.")


def _addresses() -> list[str]:
    """This machine's own, with those that a home router gives first."""
    import ifaddr

    found = [ip.ip for adapter in ifaddr.get_adapters() for ip in adapter.ips if isinstance(ip.ip, str)]
    others = [address for address in dict.fromkeys(found) if not address.startswith("127.")]
    return sorted(others, key=lambda address: (not address.startswith("192.168."), not address.startswith("10.")))
