"""A device that can be unplugged, which no dummy driver offers."""

import threading
from types import SimpleNamespace

import pytest

from agogic.app.api import Device, play
from agogic.bindings._native import ffi
from agogic.engine.hosts import audio_devices, portaudio
from agogic.engine.hosts.priority import is_real_time, may_be_real_time
from tests.support.waiting import eventually

PATIENCE_S = 20


class Card:
    """Stands in for sounddevice. As in PortAudio, the list of devices changes only at a restart."""

    class PortAudioError(Exception):
        pass

    default = SimpleNamespace(device={"output": 0})

    def __init__(self):
        self.number, self.opened = 1, []
        self._initialize()

    def _initialize(self):
        card = {"index": self.number, "name": f"USB (hw:{self.number},0)", "hostapi": 0, "max_output_channels": 4}
        self.listed = [card | {"default_samplerate": 48000}] if self.number else []

    def _terminate(self):
        pass

    def query_hostapis(self):
        return [{"name": "ALSA", "default_output_device": 0}]

    def query_devices(self):
        return self.listed

    def _StreamBase(self, **options):
        self.opened.append(options)
        return SimpleNamespace(start=lambda: None, close=lambda: None, latency=0.01)

    def pull(self):
        options, output = self.opened[-1], ffi.new("float[]", 4 * 128)
        options["callback"](ffi.NULL, output, 128, ffi.NULL, 0, options["userdata"])
        return [max(map(abs, list(output)[channel::4])) for channel in range(4)]


@pytest.fixture
def card(model, monkeypatch):
    card = Card()
    for module in (audio_devices, portaudio):
        monkeypatch.setattr(module, "load_portaudio", lambda: card)
    return card


def test_a_thread_that_outlives_its_stream_is_not_left_at_real_time_priority(card):
    if not may_be_real_time():
        pytest.skip("this user may not have it")
    thread = threading.get_native_id()
    with play([(0, 5, 60, 100)], device=Device(host_api="alsa", channels=(3, 4))):
        eventually(lambda: card.pull() and is_real_time(thread), PATIENCE_S)
    assert is_real_time(thread) is False


def test_an_unplugged_device_is_reported_and_taken_back_on_its_channels(card, monkeypatch, caplog):
    monkeypatch.setattr(portaudio, "STALL_S", 0.3)
    monkeypatch.setattr(portaudio, "RETRY_S", 0.1)
    with play([(0, 5, 60, 100)], device=Device(host_api="alsa", channels=(3, 4))) as session:
        card.pull()
        card.number = None
        eventually(lambda: "has stopped" in caplog.text, PATIENCE_S)
        session.wait(0.8)
        assert len(card.opened) == 1
        card.number = 2
        eventually(lambda: "is back" in caplog.text, PATIENCE_S)
        assert (card.opened[-1]["device"], card.opened[-1]["channels"]) == (2, 4)
        assert [level > 0 for level in card.pull()] == [False, False, True, True]
