"""python-rtmidi frees a client only on `delete()`, so every way out must call it."""

import subprocess
import sys
from contextlib import closing

import pytest

from agogic.engine.errors import AgogicError
from agogic.engine.hosts.midi_input import MidiInput
from agogic.engine.hosts.midi_output import MidiOutput
from agogic.engine.hosts.routing import Routing
from tests.support.jack import CAN_RUN, jack_server
from tests.support.midi_system import ALSA, JACK, MAC, WINDOWS, Client, MidiSystem

FAILING_OPENS = """
import os
from agogic.engine.errors import AgogicError
from agogic.engine.hosts.midi_ports import MidiPort, MidiSystems

systems, failures = MidiSystems("input"), 0
threads = len(os.listdir("/proc/self/task"))
for _ in range(3):
    try:
        systems.open(MidiPort("gone", 99, 3, "Jack"), "midi_in")
    except AgogicError:
        failures += 1
print(failures, len(os.listdir("/proc/self/task")) - threads)
systems.close()
"""


def test_waiting_for_a_busy_port_and_choosing_again_leave_no_clients(monkeypatch):
    windows = MidiSystem(monkeypatch, {WINDOWS: ["Piano", "Pads"]})
    windows.busy.add("Pads")
    with closing(MidiInput(is_beside_jack=False)) as taker:
        for _ in range(3):
            taker.take_keyboards(None)
            taker.maintain(taker.systems.ports())
        assert len(windows.clients) == len(["probe", "Piano"])
    assert not windows.clients


@pytest.mark.parametrize(
    ("routing", "cause"),
    [
        (Routing(midi_out="synth"), "in use"),
        (Routing(midi_out="absent"), "No MIDI output"),
        (Routing(sends_notes=True, sends_clock=True), "no virtual MIDI ports"),
    ],
)
def test_an_output_that_fails_leaves_no_clients(monkeypatch, routing, cause):
    windows = MidiSystem(monkeypatch, {WINDOWS: ["Synth"]})
    windows.busy.add("Synth")
    with pytest.raises(AgogicError, match=cause):
        MidiOutput(routing)
    assert not windows.clients


@pytest.mark.parametrize("apis", [[MAC], [ALSA, JACK]])
@pytest.mark.parametrize(
    "make", [lambda: MidiInput(is_beside_jack=False), lambda: MidiOutput(Routing(sends_notes=True))]
)
def test_an_interrupt_while_ports_are_made_leaves_no_clients(monkeypatch, apis, make):
    def interrupt(*_):
        raise KeyboardInterrupt

    system = MidiSystem(monkeypatch, dict.fromkeys(apis, ()))
    monkeypatch.setattr(Client, "open_virtual_port", interrupt)
    with pytest.raises(KeyboardInterrupt):
        make()
    assert not system.clients


@pytest.mark.skipif(not CAN_RUN or sys.platform != "linux", reason="needs jackd, and counts Linux's threads")
def test_failed_opens_leave_no_threads_of_the_real_library():
    pytest.importorskip("rtmidi")
    with jack_server() as server:
        command = [sys.executable, "-c", FAILING_OPENS]
        result = subprocess.run(command, env=server.environment, capture_output=True, text=True, timeout=60)
    assert result.stdout == "3 0\n", result.stderr
