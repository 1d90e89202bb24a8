"""OSC to sockets of the tests' own, and Link's steering on a timeline of numbers. tests/hosts has the real peers."""

import socket
import sys
from contextlib import closing

import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from agogic.app.api import AgogicError, Beat, Tempo, listen, play
from agogic.bindings.driver import now_s
from agogic.engine.plugin import Block
from agogic.plugins.stage import output
from agogic.plugins.stage.osc import OscOutput
from agogic.plugins.stage.osc_receiver import OscReceiver
from agogic.plugins.stage.output import Cue
from agogic.plugins.stage.steering import Steering
from tests.support.waiting import eventually


@pytest.fixture
def desk():
    with closing(socket.socket(type=socket.SOCK_DGRAM)) as opened:
        opened.bind(("127.0.0.1", 0))
        opened.settimeout(30)
        yield opened


@pytest.fixture
def osc(desk, monkeypatch):
    """Its chain's time is that of the wall, and a busy machine does not make it drop or lose a beat."""
    monkeypatch.setattr(output, "MOST_LATE_S", 60)
    monkeypatch.setattr(output, "LOST_AFTER_S", 60)
    plugin = OscOutput([address_of(desk)])
    plugin.wall_time_s = float
    with plugin.live():
        yield plugin


def address_of(desk):
    return f"127.0.0.1:{desk.getsockname()[1]}"


def tell(plugin, *reports):
    block = Block(np.zeros(0), np.zeros((0, 2)), 0)
    block.reports.extend(reports)
    plugin.process(block)


def tell_beat(plugin, time_s, position):
    tell(plugin, Beat(time_s, 0, position), Tempo(time_s, 0, 200.0, 0.5, 7, 2, "7/8"))


def received_until(desk, last):
    messages = []
    while last not in messages:
        message = OscMessage(desk.recv(256))
        messages.append((message.address.removeprefix("/agogic/"), *message.params))
    return messages


def test_a_beat_leaves_after_its_tempo_and_not_before_its_time(osc, desk):
    tell_beat(osc, due_s := now_s() + 0.1, 1)
    messages = received_until(desk, ("beat", 1))
    assert now_s() >= due_s - 0.001
    assert messages[-5:] == [("locked", 1), ("bpm", 200), ("beats_per_bar", 7), ("confidence", 0.5), ("beat", 1)]
    assert [type(value) for _, value in messages[-5:]] == [int, float, int, float, int]
    assert received_until(desk, ("downbeat", 0)) == [("pulse", 1), ("downbeat", 1), ("pulse", 0), ("downbeat", 0)]


def test_a_late_beat_is_sent_but_not_one_from_a_stall_or_an_export(osc, desk):
    for position, after_s in [(2, -100), (3, 100), (4, -0.07)]:
        tell_beat(osc, now_s() + after_s, position)
    tell(osc, Tempo(0, 0, None, 0.0, None))
    messages = [each for each in received_until(desk, ("pulse", 0)) if each[0] in ("beat", "pulse", "downbeat")]
    assert messages == [("beat", 4), ("pulse", 1), ("pulse", 0)]
    assert received_until(desk, ("locked", 0)) == [("locked", 0)]


def test_a_receiver_that_reads_nothing_holds_nothing_up_and_gets_what_comes_later(desk, caplog):
    desk.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1024)
    receiver = OscReceiver(address_of(desk))
    with receiver.opened():
        for _ in range(1000):
            receiver.send(bytes(256))
        eventually(lambda: receiver.send(b"later") or desk.recv(256) == b"later")
    assert not caplog.messages


def test_a_host_that_appears_later_is_found(desk, monkeypatch, caplog):
    names = {}

    def look_up(host, port, **_):
        if host not in names:
            raise socket.gaierror(socket.EAI_NONAME, "no such name")
        return [(socket.AF_INET, socket.SOCK_DGRAM, 0, "", (names[host], port))]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)
    monkeypatch.setattr("agogic.plugins.stage.osc_receiver.LOOK_UP_EVERY_S", 0.01)
    receiver = OscReceiver(f"desk.invalid:{desk.getsockname()[1]}")
    with receiver.opened():
        eventually(lambda: '"desk.invalid" was not found' in caplog.text)
        names["desk.invalid"] = "127.0.0.1"
        eventually(lambda: receiver.send(b"found") or "is now sent" in caplog.text)
    assert desk.recv(256) == b"found"


@pytest.mark.parametrize("start", [listen, play])
@pytest.mark.parametrize(
    ("address", "words"),
    [
        *[(address, "HOST:PORT") for address in ("", "9000", "desk", ":9000", "desk:x", "::1:9000", "udp://a:1", 9000)],
        *[(address, "1 to 65535") for address in ("127.0.0.1:0", "127.0.0.1:65536")],
        *[(address, "no IP address") for address in ("127.0.1:9000", "127.0.0.256:9000", "[desk]:9000", "a..b:9000")],
    ],
)
def test_a_bad_address_is_named_before_any_device_is_opened(start, address, words):
    with pytest.raises(AgogicError, match=words):
        start(osc=address)


@pytest.mark.parametrize("start", [listen, play])
def test_link_says_how_to_install_it(start, monkeypatch):
    monkeypatch.setitem(sys.modules, "aalink", None)
    with pytest.raises(AgogicError, match=r"agogic\[link\].*not installed.*pip install"):
        start(link=True)


def steered(cues):
    """For each cue: how many quarters a timeline was ahead of the bar before it was corrected, and the correction."""
    steering, quarters, bpm, last_s, steps = Steering(), 1.37, 120, 0, []
    for cue in cues:
        quarters += (cue.due_s - last_s) * bpm / 60
        beat_quarters, last_s = cue.bpm / cue.beat_bpm, cue.due_s
        bar = cue.beats_per_bar * beat_quarters
        ahead = (quarters - (cue.position - 1) * beat_quarters + bar / 2) % bar - bar / 2
        bpm, jump_quarters = steering.correct(cue, quarters, cue.due_s)
        quarters += jump_quarters
        steps.append((ahead, bpm, jump_quarters))
    return np.array(steps).T


@pytest.mark.parametrize(("bar", "beat_bpm"), [(4, 100), (5, 100), (7, 200)])
def test_a_tempo_that_is_slightly_off_is_made_up_for_without_a_jump(bar, beat_bpm):
    ahead, bpms, jumps = steered(Cue(n * 60.06 / beat_bpm, n % bar + 1, bar, 100, beat_bpm, 1) for n in range(99))
    assert jumps[0] and not jumps[1:].any()
    assert abs(ahead[1:]).max() < 0.005 and abs(bpms - 100).max() <= 0.25


def test_a_band_that_slips_is_caught_up_with_at_once():
    ahead, _, jumps = steered(Cue(n / 2 + 0.06 * (n >= 5), n % 4 + 1, 4, 120, 120, 1) for n in range(12))
    assert np.flatnonzero(jumps).tolist() == [0, 5] and abs(ahead[6:]).max() < 1e-6


@pytest.mark.parametrize(("moved", "jumped"), [(range(5, 8), [0]), (range(5, 20), [0, 8])])
def test_the_bar_moves_only_once_the_tracker_keeps_to_its_new_downbeat(moved, jumped):
    ahead, _, jumps = steered(Cue(n / 2, (n + (n in moved)) % 4 + 1, 4, 120, 120, 1) for n in range(20))
    assert np.flatnonzero(jumps).tolist() == jumped and abs(ahead[-1]) < 1e-6
