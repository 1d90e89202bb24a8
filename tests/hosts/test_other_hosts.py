"""The plug-in in pedalboard, which stands on JUCE, and under the scanners of Qtractor and of lilv."""

import os
import subprocess
from pathlib import Path

import pytest

from agogic.app.daw.controls import CONTROLS, LV2_URI, title_of
from tests.support.pedalboard_host import played
from tests.support.plug_in import assert_same, rendered

pytestmark = pytest.mark.hosts


def in_pedalboard(studio):
    import pedalboard

    return pedalboard.load_plugin(str(studio / "Agogic.vst3"))


@pytest.mark.parametrize("values", [{}, {"style": "singing"}, {"piano": "upright", "style": "teacher", "strength": 1}])
def test_pedalboard_renders_a_live_render_at_any_block_size(studio, part, values):
    plug_in = in_pedalboard(studio)
    assert plug_in.is_instrument
    assert plug_in.reported_latency_samples == 0
    for name, value in values.items():
        setattr(plug_in, name, value)
    for rate_hz, block_frames in [(48000, 32), (48000, 9600), (44100, 441)]:
        expected = rendered(part, rate_hz, **values)
        assert_same(played(plug_in, part, len(expected), rate_hz, block_frames), expected)


def test_pedalboard_recalls_a_state(studio, part):
    first, second, expected = (
        in_pedalboard(studio),
        in_pedalboard(studio),
        rendered(part, piano="upright", style="teacher"),
    )
    first.piano, first.style = "upright", "teacher"
    second.raw_state = first.raw_state
    assert (second.piano, second.style) == ("upright", "teacher")
    assert_same(played(second, part, len(expected)), expected)


def test_qtractors_scanner_accepts_the_clap(studio):
    scanner = next(
        path for part in ("", "*/") for path in Path("/usr/lib").glob(f"{part}qtractor/qtractor_plugin_scan")
    )
    request = f"CLAP:{studio / 'Agogic.clap'}\n"
    result = subprocess.run([scanner], input=request, capture_output=True, text=True, timeout=60)
    assert result.stdout.split("|")[:4] == ["CLAP", "Agogic", "0:2", "1:1"]


def test_lilv_reads_every_control_and_menu(studio):
    environment = os.environ | {"LV2_PATH": str(studio)}
    result = subprocess.run(["lv2info", LV2_URI], env=environment, capture_output=True, text=True, check=True)
    assert "agogic.lv2" not in result.stderr
    assert all(f"Name:        {title_of(control)}\n" in result.stdout for control in CONTROLS)
    assert all(f'= "{label}"' in result.stdout for label in ("upright", "teacher", "singing", "Ready"))
