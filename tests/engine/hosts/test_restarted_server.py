"""What the JACK client does on a server that has come back. The server and the clock are mocks."""

from types import SimpleNamespace

import pytest

from agogic.bindings.jack import Flags, State
from agogic.engine.hosts import jack, patchbay
from agogic.engine.hosts.audio_devices import JACK, AudioDevice
from agogic.engine.hosts.routing import Routing

CARD, TRACK = ("out_left", "system:playback_1"), ("out_right", "daw:in")


class Server:
    """It is its one client too."""

    rate_hz, block_frames, is_pipewire = 48000, 128, False

    def __init__(self):
        self.now_s, self.taken_name = 0.0, None
        self.restart()

    def restart(self):
        self.state, self.present, self.cables = State(True, False, 0, 0, 0), [], set()

    def open(self, _, name):
        self.name = f"{name}-01" if name == self.taken_name else name
        self.state = self.state._replace(is_gone=False)
        return self

    def ports(self, kind=None, flags=0):
        return [name for name in self.present if name.startswith("system:") or not flags & Flags.PHYSICAL]

    def peers(self, own_port):
        return [peer for own, peer in self.cables if own == own_port]

    def connect(self, *cable):
        self.cables.add(cable)

    def start(self, *_):
        return True

    @property
    def is_freewheeling(self):
        return self.state.is_freewheeling

    def latency_frames(self, _):
        return 0

    def close(self, *_):
        pass

    release = set_gain = set_sole_source = close


@pytest.fixture
def server(monkeypatch):
    made = Server()
    monkeypatch.setattr(jack, "JackClient", made)
    monkeypatch.setattr(jack, "SHUTDOWN_S", 0)
    monkeypatch.setattr(patchbay, "time", SimpleNamespace(monotonic=lambda: made.now_s))
    return made


@pytest.fixture
def stream(server):
    """It was connected to the card and to a track when its server stopped."""
    driver = SimpleNamespace(blocks=0, expect_new_stream=lambda: None, conversion_delay_s=lambda _: 0)
    card = AudioDevice(-1, "system", JACK, "output", 2, server.rate_hz, library=server)
    made = jack.JackStream(driver, server.rate_hz, Routing(output=card, connects=False, client_name="left"), None)
    server.present, server.cables = [CARD[1], TRACK[1]], {CARD, TRACK}
    made.maintain()
    server.restart()
    made.maintain()
    yield made
    made.close()


@pytest.mark.parametrize(("late_s", "restored"), [(9, {CARD, TRACK}), (11, {CARD})])
def test_hardware_is_waited_for_and_a_program_only_for_a_while(server, stream, late_s, restored):
    stream.maintain()
    server.now_s, server.present = late_s, [CARD[1], TRACK[1]]
    stream.maintain()
    assert server.cables == restored


def test_a_name_that_has_been_taken_is_waited_for(server, stream, caplog):
    server.taken_name = "left"
    stream.maintain(), stream.maintain()
    assert stream.is_lost and caplog.text.count('"left" is taken') == 1
    server.taken_name = None
    stream.maintain()
    assert not stream.is_lost and stream.name == "left"
