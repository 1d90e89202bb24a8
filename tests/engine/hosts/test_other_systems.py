"""MIDI ports as RtMidi names and shares them on macOS and Windows, and a keyboard that senses. All are mocks."""

from types import SimpleNamespace

import pytest

from agogic.engine.errors import AgogicError
from agogic.engine.hosts import active_sensing, midi_ports
from agogic.engine.hosts.midi_input import MidiInput
from agogic.engine.hosts.midi_output import MidiOutput
from agogic.engine.hosts.routing import Routing

MAC, JACK, WINDOWS = 1, 3, 4


class System:
    API_MACOSX_CORE, API_UNIX_JACK = MAC, JACK

    class RtMidiError(Exception):
        pass

    def __init__(self, api, names):
        self.api, self.names, self.busy, self.messages = api, list(names), set(), []

    def get_compiled_api(self):
        return [self.api]

    def get_api_display_name(self, api):
        return {MAC: "CoreMidi", WINDOWS: "Windows MultiMedia"}[api]

    def client(self, *_, **__):
        def open_port(index, _):
            if self.names[index] in self.busy:
                raise self.RtMidiError("it is in use")
            return port

        def open_virtual_port(name):
            if self.api == WINDOWS:
                raise NotImplementedError
            self.names.append(name)
            return port

        members = {
            "open_port": open_port,
            "open_virtual_port": open_virtual_port,
            "get_ports": lambda: [name + f" {at}" * (self.api == WINDOWS) for at, name in enumerate(self.names)],
            "get_message": lambda: self.messages and (self.messages.pop(0), 0),
            "ignore_types": lambda *_: None,
            "delete": lambda: None,
        }
        port = type("Port", (), members)
        return port

    MidiIn = MidiOut = client


@pytest.fixture
def system(monkeypatch):
    def install(api, *names):
        made = System(api, names)
        monkeypatch.setattr(midi_ports, "load_rtmidi", lambda: made)
        return made

    return install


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
    assert "agogic:midi_out" in mac.names and list(taker.keyboards) == ["Piano"]


def test_on_a_mac_a_named_instance_takes_neither_itself_nor_another_for_a_device(system):
    mac, first = system(MAC, "Piano"), taking()
    second = MidiInput(is_beside_jack=False, client_name="left (2)")
    second.take_keyboards(None)
    MidiOutput(Routing(sends_notes=True, sends_clock=True, client_name="left (2)"))
    look(first), look(second)
    assert mac.names[2:] == ["left (2):midi_in", "left (2):midi_out", "left (2):clock_out"]
    assert list(first.keyboards) == list(second.keyboards) == ["Piano"]
    with pytest.raises(AgogicError, match="No MIDI output"):
        MidiOutput(Routing(midi_out="left", client_name="left (2)"))
    midi_ports.check_name_is_free("left")
    with pytest.raises(AgogicError, match="taken"):
        midi_ports.check_name_is_free("left (2)")


@pytest.mark.parametrize(("midi_out", "left_out"), [("loopmidi", [1]), ("loopMIDI Port B 2", [2]), ("reloop", [])])
def test_the_bus_that_it_sends_to_is_no_keyboard(system, midi_out, left_out):
    system(WINDOWS, "Reloop Keypad", "loopMIDI Port", "loopMIDI Port B")
    look(taker := taking(midi_out=midi_out))
    assert [port.index for port in taker.systems.ports() if port.name not in taker.keyboards] == left_out


def test_on_windows_a_port_is_followed_when_another_device_goes(system):
    windows, taker = system(WINDOWS, "Pads", "Piano"), taking("piano")
    windows.names.remove("Pads")
    look(taker)
    assert list(taker.keyboards) == ["Piano 0"]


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
