import platform
import sys

import pytest

from agogic.bindings.library import INSTRUCTION_SETS

NEEDS = {"reference": (), "neon": ("ASIMD",), "avx2": ("AVX2", "FMA3"), "avx512": ("AVX512F", "AVX512BW")}


def test_every_kernel_that_numpy_finds_the_processor_fit_for_is_offered():
    """Without them everything still sounds right, only several times slower."""
    has = pytest.importorskip("numpy._core._multiarray_umath", reason="needs NumPy 2").__cpu_features__
    expected = [name for name, needs in NEEDS.items() if all(map(has.get, needs))]
    if sys.platform == "darwin" and platform.machine() == "x86_64":  # It enables AVX-512 only on first use.
        assert INSTRUCTION_SETS[:2] == tuple(expected[:2])
    else:
        assert tuple(expected) == INSTRUCTION_SETS
