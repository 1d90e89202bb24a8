"""The C of the listening chain, with the shipped weights and against NumPy."""

import numpy as np
import pytest

from agogic.bindings.beat_network import NativeBeatNetwork
from agogic.bindings.library import INSTRUCTION_SETS
from agogic.bindings.onset_detector import Judge
from agogic.bindings.spectrogram import NativeSpectrogram
from agogic.engine.dsp.filter_banks import even_bands
from agogic.engine.dsp.framing import frames_of
from agogic.engine.dsp.spectrogram import with_leaning_window
from agogic.plugins.onsets import fused
from agogic.plugins.onsets.features import LevelStream
from agogic.plugins.tempo import beat_network
from agogic.plugins.tempo.features import SpectrumStream, normalised
from agogic.plugins.tempo.network_outputs import PHASE, PHASES, PLACE, TEMPI_BPM
from tests.support.drummer import drummed, steady

DRUMS = drummed(steady(120, 2))


@pytest.mark.parametrize("isa", INSTRUCTION_SETS)
def test_the_spectrogram_is_numpys(isa):
    noise, bank = np.random.default_rng(0).normal(0.5, 1, 4096), with_leaning_window(even_bands(384, 22050, 20))
    frames = frames_of(np.pad(noise, (384 - 256, 0)), 384, 256)
    expected = abs(np.fft.rfft((frames - (frames @ bank.window)[:, None]) * bank.window)) ** 2 @ bank.weights.T
    np.testing.assert_allclose(NativeSpectrogram([bank], 256, isa).push(noise), expected, rtol=1e-3)


@pytest.mark.parametrize("isa", INSTRUCTION_SETS[1:])
def test_both_networks_hear_the_same_in_every_instruction_set(isa):
    levels, steps = normalised(SpectrumStream().push(DRUMS))[0], LevelStream().push(DRUMS, 4)
    for kind, weights, heard in ((NativeBeatNetwork, beat_network, levels), (Judge, fused, steps)):
        found, expected = (kind(weights.shipped_weights(), each).push(heard) for each in (isa, INSTRUCTION_SETS[0]))
        np.testing.assert_allclose(found, expected, atol=2e-3)


def test_the_shipped_beat_network_has_the_heads_that_are_read_from_it():
    sizes = NativeBeatNetwork(beat_network.shipped_weights()).head_sizes
    assert sizes == (PHASE.start, PHASES, len(TEMPI_BPM), PLACE.stop - PLACE.start)


@pytest.mark.parametrize(("kind", "module"), [(NativeBeatNetwork, beat_network), (Judge, fused)])
def test_damaged_weights_are_refused(kind, module):
    whole = module.shipped_weights()
    for damaged in (b"", whole[:-4], whole + bytes(4), b"X" + whole[1:], whole[:-4] + np.float32("nan").tobytes()):
        with pytest.raises(ValueError, match="not the weights"):
            kind(damaged)
