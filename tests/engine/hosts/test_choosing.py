import numpy as np
import pytest

from agogic.engine.hosts.midi_input import Stamps
from agogic.engine.hosts.midi_ports import MidiPort, bridged_match, choose_midi_ports

NAMES = ["Midi Through 14:0", "Roland FP-30 24:0", "FP", "Sequencer 128:0"]
THROUGH, ROLAND, PADS, PROGRAM = (
    MidiPort(name, index, 2, "ALSA", is_device="Sequencer" not in name) for index, name in enumerate(NAMES)
)
MIRROR = MidiPort("a2j:Roland FP-30", 0, 3, "Jack")
PORTS = [THROUGH, ROLAND, PADS, PROGRAM, MIRROR]


@pytest.mark.parametrize(
    ("name", "chosen"),
    [
        (None, [ROLAND, PADS]),
        ("roland", [ROLAND]),
        ("fp", [PADS]),
        ("a2j", [MIRROR]),
        ("seq", [PROGRAM]),
        ("Rolnd", []),
    ],
)
def test_keyboards_are_found_once_each_or_by_name(name, chosen):
    assert choose_midi_ports(name, PORTS) == chosen


@pytest.mark.parametrize("port_rate", [1 - 1e-4, 1 + 1e-4])
def test_messages_that_are_read_late_keep_the_time_when_they_were_sent(port_rate):
    random, stamps = np.random.default_rng(0), Stamps()
    intervals_s = random.uniform(0.01, 0.2, 2000)
    sent_s = np.cumsum(intervals_s)
    read_s = sent_s + random.uniform(0, 0.001, 2000) + 0.008 * (random.random(2000) < 0.1)
    found_s = [stamps.sent_s(*pair) for pair in zip(port_rate * intervals_s, read_s, strict=True)]
    assert np.ptp((found_s - sent_s)[20:]) < 0.001


@pytest.mark.parametrize(
    "mirror",
    [
        "Midi-Bridge:FLUID Synth (123):(playback_0) Synth input port (123:0)",
        "Midi-Bridge:FLUID Synth (123): Synth input port (123:0) (playback)",
        "a2j:FLUID Synth (123) [128] (playback): Synth input port (123 0)",
    ],
)
def test_an_output_is_found_on_jack_by_its_name_in_alsa(mirror):
    names = ["Midi-Bridge:Midi Through:(playback_0) Midi Through Port-0", mirror]
    assert bridged_match("FLUID Synth (123):Synth input port (123:0) 128:0", names) == 1
    assert bridged_match("Moog:Synth input port 129:0", names) is None
