import socket
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from urllib.parse import quote

import pytest

from agogic.app.api import AgogicError, Panel
from tests.support.command import agogic, assert_one_line_error
from tests.support.panel import UPGRADE, PageSocket, fetch, until

MB = 1 << 20
ELSEWHERE = "elsewhere.invalid"
LISTENING = "0A"


@pytest.fixture
def port(home):
    with Panel(port=0) as panel:
        yield panel.port


def upgrade_status(port, **headers):
    return fetch(port, "/socket", headers=UPGRADE | headers).status


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's table of sockets")
@pytest.mark.parametrize(("lan", "address"), [(False, "0100007F"), (True, "00000000")])
def test_it_listens_on_loopback_unless_it_is_told_otherwise(home, lan, address):
    def listeners(port):
        rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
        return {row[1] for row in rows if row[1].endswith(f":{port:04X}") and row[3] == LISTENING}

    with Panel(port=0, lan=lan) as panel:
        # The table may skip or repeat a row when other sockets come and go while it is read.
        assert until(lambda: listeners(panel.port)) == {f"{address}:{panel.port:04X}"}
    assert all(("?token=" in url) == lan for url in panel.urls)


@pytest.mark.parametrize("host", [ELSEWHERE, f"{ELSEWHERE}:{{}}", f"127.0.0.1.{ELSEWHERE}:{{}}", "127.0.0.1:1", ""])
def test_another_host_name_is_refused(port, host):
    headers = {"Host": host.format(port), "Origin": f"http://{host.format(port)}"}
    assert fetch(port, "/", headers=headers).status == upgrade_status(port, **headers) == 403


def test_its_own_names_are_served_and_may_not_be_framed(port):
    headers = {"Host": f"localhost:{port}", "Origin": f"http://localhost:{port}"}
    answer = fetch(port, "/", headers=headers | {"Origin": None})
    assert answer.status == 200 and upgrade_status(port, **headers) == 101
    assert all(rule in answer.headers["Content-Security-Policy"] for rule in ("src 'self'", "frame-ancestors 'none'"))


@pytest.mark.parametrize("origin", [f"http://{ELSEWHERE}", "http://127.0.0.1:1", "https://127.0.0.1:{}", "null", None])
def test_another_origin_can_neither_act_nor_open_the_socket(port, piece, origin):
    headers = {"Origin": origin and origin.format(port)}
    assert fetch(port, "/pieces", piece.read_bytes(), headers=headers).status == upgrade_status(port, **headers) == 403
    assert fetch(port, "/setup", headers=headers).status == (403 if origin else 200)


def test_on_the_network_every_route_needs_the_token(home, piece):
    with Panel(port=0, lan=True) as panel, Panel(port=0, lan=True) as other:
        port, (token, wrong) = panel.port, (each.urls[-1].partition("=")[2] for each in (panel, other))
        for path in ("/", "/static/main.js", "/setup", f"/?token={wrong}", "/?token=%C3%A9", f"/setup?token={wrong}"):
            assert fetch(port, path).status == 403
        assert fetch(port, "/pieces", piece.read_bytes()).status == upgrade_status(port) == 403
        welcome = fetch(port, f"/?token={token}")
        assert (welcome.status, welcome.headers["Location"]) == (303, "/")
        assert "HttpOnly" in welcome.headers["Set-Cookie"]
        cookie = welcome.headers["Set-Cookie"].partition(";")[0]
        assert fetch(port, "/setup", headers={"Cookie": cookie}).status == 200
        assert upgrade_status(port, Cookie=cookie) == 101
        assert upgrade_status(port, Cookie=cookie.replace(token, wrong)) == 403
        assert upgrade_status(port, Cookie=cookie, Origin=f"http://{ELSEWHERE}") == 403
        assert fetch(port, "/", headers={"Cookie": cookie, "Host": f"{ELSEWHERE}:{port}", "Origin": None}).status == 403
    assert len(token) > 20


def test_the_command_shows_the_token_as_a_link_and_a_code(home, agogic_here):
    shown = agogic("listen", "--panel", "--lan", "--port", 0, "--seconds", 0).stderr
    assert "/?token=" in shown and sum("█" in line for line in shown.splitlines()) > 12
    assert_one_line_error(agogic_here("play", "--lan"), "--panel")


def test_an_upload_over_the_limit_is_refused_whether_or_not_it_says_its_length(port, piece):
    content = piece.read_bytes()
    assert fetch(port, "/pieces", content.ljust(4 * MB, b"\0")).status == 200
    for body, headers in [(b"", {"Content-Length": str(1 << 40)}), (iter([content, bytes(4 * MB)]), {})]:
        answer = fetch(port, "/pieces", body, headers=headers)
        assert answer.status == 413 and b"4 MB" in answer.body


def test_no_request_names_a_path(port, piece, home):
    (home / "takes").mkdir(parents=True)
    (secret := home / "secret.wav").write_bytes(b"secret")
    for route in ("/static", "/takes", "/jobs/a"):
        for name in ("../secret.wav", "..%2Fsecret.wav", "../server.py", "..%2Fserver.py", quote(str(secret), "")):
            assert fetch(port, f"{route}/{name}").status == 404
    order = {"piece": "example", "style": "bold", "corpus": "model"}
    model = Path(sys.modules["agogic.offline.ahdsr"].__file__).with_name("model.json")
    for name, path in {"piece": piece, "style": piece, "corpus": model}.items():
        assert fetch(port, "/jobs", order | {name: str(path)}).status == 400
    reference = fetch(port, f"/references?name={quote('../../up.mid')}", piece.read_bytes()).json["id"]
    assert [path.relative_to(home) for path in home.rglob("*.mid")] == [Path("references", f"{reference}.mid")]
    assert not list(home.parent.rglob("up.mid"))


@pytest.mark.parametrize("route", ["/pieces", "/references"])
def test_a_bad_file_is_called_by_its_own_name_and_is_not_kept(port, home, route):
    answer = fetch(port, f"{route}?name=notes%1B.txt", b"not music")
    assert answer.status == 400 and answer.body.startswith(b'"notes.txt"') and b"/" not in answer.body
    assert not [path for path in home.rglob("*") if path.is_file()]


def test_nonsense_gets_an_answer_and_harms_nothing(port):
    for body in (b"[", b"[]", b"\xff", b"[" * 100_000, {"piece": [], "style": {}}, {"style": []}):
        assert {fetch(port, route, body).status for route in ("/jobs", "/choice")} == {400}
    with closing(PageSocket(port)) as page:
        for message in (["key", "C"], [], ["key", 60, 90], ["set", "strength", None], ["tap", "now"], ["half"]):
            page.send(*message)
            assert "error" in page.receive()
        assert "revision" in page.state()
        page.send("x" * 5000)
        assert page.receive() is None


def test_there_is_a_limit_to_the_pages(port):
    with ExitStack() as pages:
        for _ in range(32):
            pages.enter_context(closing(PageSocket(port)))
        assert upgrade_status(port) == 503
    until(lambda: upgrade_status(port) == 101)


def test_a_port_that_is_taken_is_named(home):
    with (
        socket.create_server(("127.0.0.1", 0)) as other,
        pytest.raises(AgogicError, match="Choose another with --port"),
    ):
        Panel(port=other.getsockname()[1])
    with Panel() as first, Panel() as second:
        assert first.port != second.port and {first.port, second.port} <= set(range(8440, 8460))
