"""Imported instruments agree with the players that they were made for. Nothing here is timed, so it is judged."""

import pytest

from tests.support.sfz_cases import CASES, write_samples

pytestmark = pytest.mark.smoke


@pytest.fixture(scope="module")
def instruments():
    """`make test` collects this file without the peers."""
    from bench import instruments

    return instruments


@pytest.mark.parametrize("name", CASES)
def test_a_small_sfz_agrees_with_sfizz(instruments, tmp_path, name):
    write_samples(tmp_path)
    worst_db, worst_cents = instruments.beside_sfizz(name, tmp_path)
    assert worst_db <= 1.5 and worst_cents <= 3


@pytest.mark.parametrize("name", ["piano", "Rhodes", "harpsichord", "vibraphone", "drawbar organ", "church organ"])
def test_a_preset_agrees_with_fluidsynth(instruments, tmp_path, name):
    run, program = instruments.Run(tmp_path, is_quick=True), instruments.PRESETS[name]
    worst_db, _, worst_cents = instruments.beside_fluidsynth(run, instruments.FLUID_R3, program, tmp_path)
    assert worst_db <= 3 and worst_cents <= 3
