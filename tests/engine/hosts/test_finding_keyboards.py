"""Which ports are taken for keyboards, and what is said of the others or of a missing python-rtmidi. All are mocks."""

import sys
from contextlib import closing
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from agogic.bindings.library import EVENT
from agogic.engine.errors import AgogicError
from agogic.engine.hosts import alsa_sequencer, midi_library
from agogic.engine.hosts.jack import JackStream
from agogic.engine.hosts.midi_bridge import MidiBridge
from agogic.engine.hosts.midi_ports import midi_ports, missing_midi
from agogic.engine.hosts.routing import Routing
from tests.support.midi_system import ALSA, BLUEZ, CARD, GENERIC, JACK, PROGRAM, WINDOWS, MidiSystem

OWN_INPUT = "agogic:midi_in"


def bridge(stream=None, **routing):
    outlet = Mock(read=lambda: np.zeros(0, EVENT))
    routing = Routing(**{"takes_keys": True, "sends_notes": True} | routing)
    return closing(MidiBridge(Mock(rate_hz=48000), Mock(), routing, stream or Mock(is_lost=False), outlet))


def jack_with(*sources, keyboards=()):
    stream = Mock(JackStream, midi_sources=lambda: list(sources), patchbay=Mock(keyboards=list(keyboards)))
    stream.name, stream.is_lost = "agogic", False
    return stream


@pytest.fixture
def linux(monkeypatch):
    system = MidiSystem(monkeypatch, {ALSA: [], JACK: []})
    system.plug("Midi Through:Midi Through Port-0", 14, GENERIC)
    return system


@pytest.fixture
def no_rtmidi(monkeypatch):
    monkeypatch.setitem(sys.modules, "rtmidi", None)


def test_bluetooth_keyboards_and_late_cards_are_taken_once_each_and_programs_are_not(linux, caplog):
    linux.plug("Sequencer:out", 128, PROGRAM)
    linux.plug("Keystation:Keystation MIDI 1", 129, CARD)
    with bridge() as midi:
        linux.plug("FP-30:FP-30 Bluetooth", 130, BLUEZ)
        linux.names[JACK] += ["a2j:FP-30 [130] (capture): FP-30 Bluetooth"]
        midi.maintain(), midi.maintain()
        assert midi.sources == ["Keystation:Keystation MIDI 1 129:0", "FP-30:FP-30 Bluetooth 130:0", OWN_INPUT]
    assert caplog.messages == ['"FP-30:FP-30 Bluetooth 130:0" is connected.'] and not linux.clients


def test_a_bluetooth_keyboard_is_left_to_jack_once_jack_has_it(linux):
    linux.plug("FP-30:FP-30 Bluetooth", 128, BLUEZ)
    with bridge(jack := jack_with()) as midi:
        assert midi.sources == ["FP-30:FP-30 Bluetooth 128:0", OWN_INPUT]
        jack.patchbay.keyboards.append("Midi-Bridge:FP-30 Bluetooth (capture)")
        midi.maintain()
        assert midi.sources == ["Midi-Bridge:FP-30 Bluetooth (capture)", OWN_INPUT]


def test_the_engines_own_output_does_not_come_back_through_a_bridge(linux, caplog):
    linux.names[JACK] += ["a2j:agogic [162] (capture): midi_out", "Midi-Bridge:agogicmidi_out (capture)"]
    with bridge() as midi:
        midi.maintain(), midi.maintain()
        assert midi.sources == [OWN_INPUT] and not caplog.messages


def test_ports_that_are_passed_over_are_named_once_each(linux, caplog):
    linux.plug("Sequencer:out", 128, PROGRAM)
    with bridge(jack_with("FP-30:out", "agogic-01:midi_out")) as midi:
        midi.maintain()
        linux.plug("VMPK:out", 129, PROGRAM)
        for _ in range(4):
            midi.maintain()
    advice = "No MIDI keyboard was found. To play from another port, name it with --midi:"
    assert caplog.messages == [f'{advice} "FP-30:out", "Sequencer:out".', f'{advice} "VMPK:out".']


@pytest.mark.parametrize("routing", [{"midi_in": "seq"}, {"connects": False}, {"takes_keys": False}])
def test_nothing_is_said_of_other_ports_where_no_keyboard_is_looked_for(linux, caplog, routing):
    linux.plug("Sequencer:out", 128, PROGRAM), linux.plug("VMPK:out", 129, PROGRAM)
    with bridge(**routing) as midi:
        midi.maintain(), midi.maintain()
    assert not caplog.messages


def test_no_keyboard_on_a_system_without_virtual_ports_is_an_error_that_names_other_ports(monkeypatch):
    windows = MidiSystem(monkeypatch, {WINDOWS: []})
    with pytest.raises(AgogicError, match=r"No MIDI keyboard was found\. .*--file\.$"):
        bridge()
    assert not windows.clients
    windows.names[WINDOWS].append("Through Box")
    with pytest.raises(AgogicError, match='name it with --midi: "Through Box"'):
        bridge()


@pytest.mark.skipif(sys.platform != "linux", reason="needs libasound")
def test_the_real_libasound_has_the_functions_and_knows_of_no_such_port():
    assert alsa_sequencer.load_libasound().snd_seq_port_info_sizeof() > 64
    with closing(alsa_sequencer.AlsaSequencer()) as sequencer:
        assert sequencer.is_device(24, 0) and not sequencer.is_device(191, 250)


@pytest.mark.usefixtures("no_rtmidi")
@pytest.mark.parametrize(
    ("on_jack", "routing", "warnings"),
    [
        (False, {"takes_keys": False, "client_name": "left"}, 0),
        (False, {"needs_keyboard": False}, 1),
        (True, {"sends_clock": True}, 1),
        (True, {"midi_in": "seq"}, 0),
    ],
)
def test_without_rtmidi_it_goes_on_and_warns_once_where_a_keyboard_is_expected(caplog, on_jack, routing, warnings):
    with bridge(jack_with("Sequencer:out") if on_jack else None, **routing) as midi:
        midi.maintain(), midi.maintain()
        assert not midi.is_needed
    assert caplog.text.count(missing_midi()) == warnings and midi_ports() == midi_ports("output") == []


@pytest.mark.usefixtures("no_rtmidi")
@pytest.mark.parametrize(
    ("on_jack", "routing"),
    [
        (False, {}),
        (False, {"midi_in": "piano", "needs_keyboard": False}),
        (False, {"midi_out": "synth", "takes_keys": False}),
        (False, {"sends_clock": True, "takes_keys": False}),
        (True, {"midi_in": "piano"}),
    ],
)
def test_without_rtmidi_what_needs_a_port_names_the_cause(on_jack, routing):
    with pytest.raises(AgogicError, match="python-rtmidi, which is not installed for Python"):
        bridge(jack_with() if on_jack else None, **routing)


@pytest.mark.usefixtures("no_rtmidi")
@pytest.mark.parametrize(
    ("platform", "version", "words"),
    [
        ("linux", (3, 13), ["for Python 3.13", "under Python 3.12", "dnf install gcc-c++ alsa-lib-devel", '".[midi]"']),
        ("darwin", (3, 14), ["under Python 3.12", "xcode-select"]),
        ("win32", (3, 13), ["under Python 3.12", "Visual Studio"]),
        ("win32", (3, 12), ["pip install python-rtmidi"]),
    ],
)
def test_the_way_out_is_for_this_system(monkeypatch, platform, version, words):
    monkeypatch.setattr(midi_library, "sys", SimpleNamespace(platform=platform, version_info=version))
    monkeypatch.setattr(midi_library, "shutil", SimpleNamespace(which=lambda name: name == "dnf"))
    assert [each for each in words if each not in missing_midi()] == []


@pytest.mark.parametrize(
    ("library", "words"), [("libasound.so.2", "cannot find ALSA's library"), ("libjack.so.0", "loaded (libjack.so.0")]
)
def test_a_missing_library_is_told_from_a_missing_package(monkeypatch, tmp_path, library, words):
    (tmp_path / "rtmidi.py").write_text(f"raise ImportError('{library}: cannot open shared object file')")
    monkeypatch.delitem(sys.modules, "rtmidi", raising=False)
    monkeypatch.syspath_prepend(tmp_path)
    assert words in missing_midi() and "not installed" not in missing_midi()
