"""Ways to reach a panel on this machine: plain requests, a bare WebSocket, and Chromium."""

import base64
import http.client
import json
import os
import re
import shutil
import signal
import socket
from contextlib import closing, contextmanager
from typing import NamedTuple

from tests.support.command import running
from tests.support.waiting import eventually

CHROMIUM = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
HAS_BROWSER = bool(CHROMIUM or os.environ.get("CI"))
# Only a test that fails waits this long.
PATIENCE_S = 60
DESKTOP, PHONE = {"width": 1280, "height": 800}, {"width": 390, "height": 844}
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": base64.b64encode(bytes(16)).decode(),
}


class Answer(NamedTuple):
    status: int
    body: bytes
    headers: dict

    @property
    def json(self):
        assert self.status == 200, self.body
        return json.loads(self.body)


def fetch(port, path, body=None, method=None, headers=None):
    """As the panel's own page would, but for `headers`. One that is None is left out."""
    sent = {"Origin": f"http://127.0.0.1:{port}"} | (headers or {})
    body = json.dumps(body) if isinstance(body, dict) else body
    with closing(http.client.HTTPConnection("127.0.0.1", port, timeout=PATIENCE_S)) as connection:
        method = method or ("GET" if body is None else "POST")
        connection.request(method, path, body, {name: value for name, value in sent.items() if value is not None})
        response = connection.getresponse()
        return Answer(response.status, response.read(), dict(response.headers))


class PageSocket:
    """So bare that it can stop reading, which a library would not let it."""

    def __init__(self, port):
        self._socket = socket.create_connection(("127.0.0.1", port), timeout=PATIENCE_S)
        headers = UPGRADE | {"Host": f"127.0.0.1:{port}", "Origin": f"http://127.0.0.1:{port}"}
        lines = ["GET /socket HTTP/1.1", *(f"{name}: {value}" for name, value in headers.items()), "", ""]
        self._socket.sendall("\r\n".join(lines).encode())
        self._stream = self._socket.makefile("rb")
        assert b" 101 " in self._stream.readline()
        while self._stream.readline().strip():
            pass

    def send(self, *message):
        text = json.dumps(message).encode()
        length = bytes([0x80 | len(text)]) if len(text) < 126 else b"\xfe" + len(text).to_bytes(2)
        self._socket.sendall(b"\x81" + length + bytes(4) + text)

    def receive(self):
        """None once the server has closed."""
        try:
            head = self._stream.read(2)
        except ConnectionResetError:
            return None
        if head[:1] != b"\x81":
            return None
        length = head[1] if head[1] < 126 else int.from_bytes(self._stream.read(2 if head[1] == 126 else 8))
        return json.loads(self._stream.read(length))

    def state(self):
        self.send("state")
        return self.receive()

    def close(self):
        self._stream.close()
        self._socket.close()


def state_of(port):
    """On a socket of its own, since the panel drops one that has been idle."""
    with closing(PageSocket(port)) as page:
        return page.state()


@contextmanager
def reserved_port():
    """Bound but not listening: a panel can take it, and Linux gives it to nobody who asks for any port."""
    with socket.socket() as holder:
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
        holder.bind(("127.0.0.1", 0))
        yield holder.getsockname()[1]


def until(find, seconds=PATIENCE_S):
    return eventually(find, seconds)


@contextmanager
def with_panel(*arguments, env, port=0):
    """The command with `--panel`. It has `url` and `port`, and must stop cleanly."""
    with running(*arguments, "--panel", "--port", port, env=env) as engine:
        engine.url, number = re.search(r"(http://127.0.0.1:(\d+)/\S*)", "".join(engine.first_lines)).groups()
        engine.port = int(number)
        yield engine
        engine.send_signal(signal.SIGINT)
        assert engine.wait(PATIENCE_S) == 0
        assert "Traceback" not in (errors := engine.stderr.read()), errors


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    # No name resolves, so neither the page nor the browser can reach anything but this machine.
    flags = [
        "--disable-gpu",
        "--disable-quic",
        "--no-proxy-server",
        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    ]
    with sync_playwright() as driver, closing(driver.chromium.launch(executable_path=CHROMIUM, args=flags)) as browser:
        yield browser


@contextmanager
def opened(browser, url, size=DESKTOP):
    """A page that must raise nothing, and ask for nothing from elsewhere."""
    is_phone, faults = size is PHONE, []
    with closing(browser.new_context(viewport=size, has_touch=is_phone, is_mobile=is_phone)) as context:
        page = context.new_page()
        page.set_default_timeout(1000 * PATIENCE_S)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Content Security" in line.text and faults.append(line.text))
        page.on("request", lambda request: request.url.startswith("http://127.0.0.1:") or faults.append(request.url))
        page.goto(url)
        page.wait_for_selector("nav [aria-current]")
        yield page
        assert not faults, faults
