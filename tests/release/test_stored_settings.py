"""Style settings of version 1. Those of the panel need a device, and are in test_live_use.py."""

import json

import mido
import numpy as np
import pytest

from agogic.app.api import stylize, stylize_file
from tests.support.music import performance, write_midi

NOTES, SOFT = performance(count=24), performance(velocity=30, spread=6, legato=0.5, count=24)
OF_THE_PAPER = ["steps", "learning_rate", "style_ratio", "components"]
OF_THE_PAPER += ["timing_weight", "velocity_weight", "legato_weight"]


@pytest.fixture
def settings(stored):
    return stored / "style-settings-1.json"


def edited(path, without=None, **changes):
    content = {name: value for name, value in json.loads(path.read_text()).items() if name != without}
    (copy := path.with_name("edited.json")).write_text(json.dumps(content | changes))
    return copy


def test_stored_settings_style_as_they_did(settings):
    styled = stylize(notes=NOTES, style=SOFT, config=settings)
    delays_s = styled[:, 0] - NOTES[:, 0]
    assert styled[:, 3].mean() == pytest.approx(44, abs=4) and 0 <= delays_s.min() < delays_s.max() <= 0.01


@pytest.mark.parametrize("name", ["strength", "max_delay_s", "method", *OF_THE_PAPER])
def test_each_stored_setting_still_has_an_effect(settings, name):
    whole, again, lacking = (stylize(NOTES, SOFT, config=each) for each in (settings, settings, edited(settings, name)))
    assert np.array_equal(whole, again) and not np.array_equal(whole, lacking)


def test_a_stored_time_limit_still_ends_the_descent(settings):
    hurried = stylize(NOTES, SOFT, config=edited(settings, time_limit_s=0))
    assert hurried[:, 3].mean() > stylize(NOTES, SOFT, config=settings)[:, 3].mean() + 5


def test_stored_settings_still_turn_phrase_timing_off(settings):
    off, on = (
        stylize(NOTES, "dreamy", method="voiced", config=each) for each in (settings, edited(settings, "timing"))
    )
    assert on[:, 0].sum() > off[:, 0].sum()


def test_stored_settings_still_turn_the_pedal_off(settings, tmp_path):
    def pedals(config):
        stylize_file(
            write_midi(tmp_path / "a.mid", NOTES), tmp_path / "b.mid", "dreamy", method="voiced", config=config
        )
        return any(message.is_cc(64) for message in mido.MidiFile(tmp_path / "b.mid"))

    assert not pedals(settings) and pedals(edited(settings, "pedal"))
