"""Another package's plugins and kinds of instrument, found through the entry points."""

import numpy as np
import pytest

from agogic.app.api import Reading, Sound, mosaic, render, track
from tests.support.measures import peak_hz, stretch_of
from tests.support.sound import RATE_HZ, key_hz, string, take_of

pytestmark = pytest.mark.usefixtures("stored", "third_party")


def test_a_released_analyser_still_gives_readings():
    audio = 0.25 * np.cos(np.pi / 2 * np.arange(8000))
    last = [found for found in track(audio, 16000, plugins=["peak:gain=2"]) if isinstance(found, Reading)][-1]
    assert (last.plugin, last.time_s) == ("peak", pytest.approx(0.5))
    assert last.values == pytest.approx({"peak": 0.5, "channels": 2, "rate_hz": 16000, "end_s": 0.5}, abs=0.01)


def test_a_released_effect_still_changes_the_sound():
    audio = render([(0, 0.2, 57, 80)], Sound(corpus="corpus-2", plugins=["ramp:slope=0.2,times=0"]))
    assert audio[RATE_HZ // 10] == pytest.approx([0.22, 0], abs=0.002)


@pytest.mark.parametrize(("kind", "key"), [("highest", 69), ("octave", 71), ("fifth", 66)])
def test_a_released_kind_of_instrument_still_makes_a_mosaic(kind, key):
    rebuilt = mosaic(take_of([(0.1, string(59, 0.4))], 0.6), RATE_HZ, corpus="corpus-1", kind=kind)
    assert peak_hz(stretch_of(rebuilt, 0.11, 0.18)) == pytest.approx(key_hz(key), rel=0.01)
