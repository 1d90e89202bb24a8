"""MIDI ports as RtMidi names and shares them on macOS and Windows, and a keyboard that senses. All are mocks."""

from types import SimpleNamespace

import pytest

from agogic.engine.errors import AgogicError
from agogic.engine.hosts import active_sensing, midi_ports
from agogic.engine.hosts.midi_input import MidiInput
from agogic.engine.hosts.midi_output import MidiOutput
from agogic.engine.hosts.routing import Routing
from tests.support.midi_system import MAC, WINDOWS, MidiSystem


@pytest.fixture
def system(monkeypatch):
    return lambda api, *names: MidiSystem(monkeypatch, {api: names})


def taking(name=None, midi_out=None):
    taker = MidiInput(is_beside_jack=False, midi_out=midi_out)
    taker.take_keyboards(name)
    return taker


def look(taker):
    list(taker.read())
    return taker.maintain(taker.systems.ports())


def test_on_a_mac_its_own_output_is_no_keyboard(system):
    mac, taker = system(MAC, "Piano"), taking()
    MidiOutput(Routing(sends_notes=True))
    look(taker)
    assert "agogic:midi_out" in mac.names[MAC] and list(taker.keyboards) == ["Piano"]


def test_on_a_mac_a_named_instance_takes_neither_itself_nor_another_for_a_device(system):
    mac, first = system(MAC, "Piano"), taking()
    second = MidiInput(is_beside_jack=False, client_name="left (2)")
    second.take_keyboards(None)
    MidiOutput(Routing(sends_notes=True, sends_clock=True, client_name="left (2)"))
    look(first), look(second)
    assert mac.names[MAC][2:] == ["left (2):midi_in", "left (2):midi_out", "left (2):clock_out"]
    assert list(first.keyboards) == list(second.keyboards) == ["Piano"]
    with pytest.raises(AgogicError, match="No MIDI output"):
        MidiOutput(Routing(midi_out="left", client_name="left (2)"))
    midi_ports.check_name_is_free("left")
    with pytest.raises(AgogicError, match="taken"):
        midi_ports.check_name_is_free("left (2)")


def test_on_a_mac_two_keyboards_of_one_name_are_both_played_and_either_may_go(system):
    mac, taker = system(MAC, "Piano", "Piano"), taking()
    assert [client.index for client in taker.keyboards.values()] == [0, 1]
    mac.names[MAC].remove("Piano")
    assert look(taker) and list(taker.keyboards) == ["Piano"]
    taker.close()
    assert not mac.clients


@pytest.mark.parametrize(("midi_out", "left_out"), [("loopmidi", [1]), ("loopMIDI Port B 2", [2]), ("reloop", [])])
def test_the_bus_that_it_sends_to_is_no_keyboard(system, midi_out, left_out):
    system(WINDOWS, "Reloop Keypad", "loopMIDI Port", "loopMIDI Port B")
    look(taker := taking(midi_out=midi_out))
    assert [port.index for port in taker.systems.ports() if port.name not in taker.keyboards] == left_out


def test_on_windows_a_port_is_followed_when_another_device_goes(system):
    windows, taker = system(WINDOWS, "Pads", "Piano"), taking("piano")
    assert not look(taker)
    windows.names[WINDOWS].remove("Pads")
    assert not look(taker) and list(taker.keyboards) == ["Piano 0"]


def test_a_port_that_another_program_holds_is_waited_for_unless_it_was_named(system, caplog):
    windows = system(WINDOWS, "Piano", "Pads")
    windows.busy.add("Pads")
    with pytest.raises(AgogicError, match="in use"):
        taking("pads")
    taker = taking()
    assert list(taker.keyboards) == ["Piano 0"] and '"Pads 1" could not be opened' in caplog.text
    windows.busy.clear()
    look(taker)
    assert list(taker.keyboards) == ["Piano 0", "Pads 1"]


def test_silence_releases_the_notes_only_of_a_keyboard_that_has_sensed(system, monkeypatch):
    windows, taker, losses = system(WINDOWS, "Piano"), taking(), []
    monkeypatch.setattr(active_sensing, "time", SimpleNamespace(monotonic=lambda: 0.6 * len(losses)))
    strike, sense = [0x90, 60, 90], [0xFE]
    for message in [strike, None, None, None, sense, None, strike, None, None, None, None]:
        windows.messages += [message] * bool(message)
        losses.append(look(taker))
    assert [step for step, is_lost in enumerate(losses) if is_lost] == [8]
