import pytest

from agogic.engine.errors import AgogicError
from agogic.engine.hosts.midi_input import MidiPort, choose_midi_ports

THROUGH, ROLAND, PADS = (MidiPort(name, i, 2, "ALSA") for i, name in enumerate(["Midi Through", "Roland FP-30", "FP"]))
MIRROR = MidiPort("a2j:Roland FP-30", 0, 3, "Jack")
PORTS = [THROUGH, ROLAND, PADS, MIRROR]


@pytest.mark.parametrize(
    ("name", "chosen"), [(None, [ROLAND, PADS]), ("roland", [ROLAND]), ("fp", [PADS]), ("a2j", [MIRROR])]
)
def test_keyboards_are_found_once_each_or_by_name(name, chosen):
    assert choose_midi_ports(name, PORTS) == chosen


def test_a_missing_keyboard_is_explained():
    with pytest.raises(AgogicError, match=r'"Rolnd".*"Roland FP-30".*--midi'):
        choose_midi_ports("Rolnd", PORTS)
    with pytest.raises(AgogicError, match="No MIDI keyboard"):
        choose_midi_ports(None, [THROUGH])
