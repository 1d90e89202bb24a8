"""A device that can be unplugged, which no dummy driver offers."""

import threading

import pytest

from agogic.app.api import Device, play
from agogic.engine.hosts import portaudio
from agogic.engine.hosts.priority import is_real_time, may_be_real_time
from tests.support.card import Card
from tests.support.waiting import eventually

PATIENCE_S = 20


@pytest.fixture
def card(model, monkeypatch):
    return Card(monkeypatch)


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
