import numpy as np
import pytest

from agogic.bindings.library import INSTRUCTION_SETS
from agogic.bindings.pursuit import FRAME, Pursuit
from tests.support.gabor import exact_residual, rebuild
from tests.support.sound import decibels


@pytest.mark.parametrize("isa", INSTRUCTION_SETS)
@pytest.mark.parametrize("noise_level", [0.02, 1])
def test_the_residual_is_that_of_exact_pursuit(isa, noise_level):
    n = np.arange(FRAME)
    frame = (
        np.sin(0.05 * n) + 0.4 * np.sin(0.9 * n) * (n > 200) + noise_level * np.random.default_rng(1).normal(size=FRAME)
    )
    (atoms,) = Pursuit(isa).decompose(frame, 128, 80)
    assert decibels(frame - rebuild(atoms)) == pytest.approx(decibels(exact_residual(frame, 80)), abs=0.1)


def test_silence_has_no_atoms_and_a_short_input_no_frames():
    assert not Pursuit().decompose(np.zeros(1024), 128, 5)["scale"].any()
    assert Pursuit().decompose(np.ones(FRAME - 1), 128, 5).shape == (0, 5)
