"""Settings that change in mid-note, as under a DAW's automation or a slider of the panel."""

import numpy as np
import pytest
from scipy import signal

from agogic.engine.chain import Chain
from agogic.engine.events import midi_events
from agogic.plugins.effects.room import Room
from agogic.plugins.piano.plugin import Piano
from tests.support.measures import difference_db
from tests.support.sound import RATE_HZ

PEDALLED_CHORD = np.array([(0xB0, 64, 127), (0x90, 33, 100), (0x90, 45, 100), (0x90, 49, 100)])
STEP_FRAMES = 4801


def moved(corpus, name, values, block_frames=128):
    """A chord of low sines, with the setting at each value in turn."""
    plugins = [Piano(corpus, resonance=1), Room()]
    (plugin,) = (each for each in plugins if name in each.values)
    chain = Chain(plugins, RATE_HZ)
    chain.send(midi_events(0, PEDALLED_CHORD))
    pieces = [chain.native.process(RATE_HZ, block_frames)]
    for value, frames in values:
        chain.set(plugin, name, value)
        pieces.append(chain.native.process(frames, block_frames))
    return np.vstack(pieces)


def click_db(audio):
    """The peak of what lies far above the sines, over theirs."""
    treble = signal.sosfilt(signal.butter(8, 3000, "high", fs=RATE_HZ, output="sos"), audio, axis=0)
    return 20 * np.log10(abs(treble[RATE_HZ // 2 :]).max() / abs(audio).max())


@pytest.mark.parametrize("parameter", [*Piano.parameters, *Room.parameters], ids=lambda parameter: parameter.name)
def test_a_jump_from_end_to_end_does_not_click(sines, parameter):
    jumps = [(value, STEP_FRAMES) for value in 4 * (parameter.low, parameter.high)]
    assert click_db(moved(sines, parameter.name, jumps)) < -55


def test_a_sweep_of_the_tuning_does_not_crackle_or_depend_on_the_block_size(sines):
    sweep = [(hz, 200) for hz in np.linspace(440, 400, 100)]
    audio = moved(sines, "tuning_hz", sweep)
    assert click_db(audio) < -70
    assert difference_db(moved(sines, "tuning_hz", sweep, 37), audio) < -100
