import re

import pytest
import soundfile

from agogic.app.analysis.track import listening_plugins
from agogic.app.api import AgogicError, listen
from agogic.app.live.count import Count
from agogic.engine.chain import Chain
from tests.support.command import assert_one_line_error
from tests.support.drummer import drummed, steady


def test_a_file_is_counted_like_its_target_and_measured_from_it(agogic_here):
    soundfile.write("song.wav", drummed(steady(140, 7)), 22050)
    printed = agogic_here("listen", "--file", "song.wav", "--target", 67.5).stdout
    assert re.search(r"rushing: \+2\.\d BPM from 67\.5", printed), printed


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--target 20", ["--target", "40"]),
        ("--target nan", ["target", "nan"]),
        ("--target 60 --range 80 160", ["60", "80 to 160"]),
        ("--osc desk", ["--osc", "--file"]),
        ("--link", ["--link", "--file"]),
    ],
)
def test_flags_that_cannot_hold_get_one_line(agogic_here, flags, words):
    assert_one_line_error(agogic_here("listen", "--file", "song.wav", *flags.split()), *words)


@pytest.mark.parametrize("bpm", [0, "fast", float("inf")])
def test_a_bad_target_is_named_before_any_device_is_opened(bpm):
    with pytest.raises(AgogicError, match="target"):
        listen(target_bpm=bpm)


def test_the_tracker_counts_by_the_taps_or_else_by_the_target():
    plugins = listening_plugins(None)
    count, values = Count(Chain(plugins, 22050), plugins[-1], 120), plugins[-1].values

    def told_at(bpm):
        count.follow(bpm)
        return values["tapped_bpm"], count.tapped_bpm

    assert told_at(None) == (120, None)
    count.tap(60)
    assert told_at(60) == (60, 60)
    values["tapped_bpm"] = 0  # As the tracker does when a song ends.
    assert told_at(None) == (120, None)
    count.aim_at(90)
    assert told_at(120) == (120, None), "The song that still plays keeps its count."
    assert told_at(None) == (90, None)
    count.aim_at(None)
    assert told_at(90) == (0, None)
