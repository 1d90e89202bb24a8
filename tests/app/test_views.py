from dataclasses import replace

import pytest
from rich.console import Console

from agogic.app.api import Beat, Status, Tempo
from agogic.app.cli.terminal_views import ListenView, PlayView, large

STATUS = Status(10.0, (), Tempo(10, 10, 120.4, 0.8, 3), Beat(10, 10, 2), -12.0, 0.031, 57, 9, (60, 63))


def drawn(view, **changes):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(view(replace(STATUS, **changes), True))
    return capture.get()


def shows(text, number):
    return all(row.rstrip() in text for row in large(number).splitlines())


def test_play_shows_notes_voices_load_and_tempo():
    text = drawn(PlayView())
    assert all(part in text for part in ("57", "C4 D#4", "Voices  9", "3.1%", "120.4 BPM in 3/4", "-12 dB"))


def test_the_large_tempo_holds_still_until_it_really_changes():
    view = ListenView()
    for bpm, shown in [(120.4, "120"), (120.6, "120"), (121.0, "121"), (None, "---")]:
        assert shows(drawn(view, tempo=replace(STATUS.tempo, bpm=bpm)), shown)


def test_the_beat_flashes_when_it_falls_and_then_keeps_its_place():
    view, coming = ListenView(), Beat(10.5, 10.45, 3)
    assert "░░░░░░  ██████  ░░░░░░" in drawn(view)
    assert "░░░░░░  ▒▒▒▒▒▒  ░░░░░░" in drawn(view, time_s=10.48, beat=coming)
    assert "░░░░░░  ░░░░░░  ██████" in drawn(view, time_s=10.5, beat=coming)


@pytest.mark.parametrize(
    ("bpms", "line", "verdict"),
    [
        ([100, 101, 102, 103], "▄▄▅▆▇", "rushing: +3.0 BPM from 100.0"),
        ([99, 98, None, 97], "▄▃▂·▁", "dragging: -3.0 BPM from 100.0"),
        ([130, 130, 130], "▄▄▄▄▄▄▄", "steady: +0.0 BPM from 130.0"),
    ],
)
def test_the_history_shows_rushing_and_dragging_but_not_a_new_tempo(bpms, line, verdict):
    view = ListenView()
    for number, bpm in enumerate([100] * 4 + bpms):
        text = drawn(view, time_s=1.3 * number, tempo=replace(STATUS.tempo, bpm=bpm))
    assert line in text and verdict in text


def test_warnings_come_for_a_reason_and_stay_long_enough_to_read():
    view = ListenView()
    assert "Turn its gain" not in drawn(view) and "No signal" not in drawn(view, time_s=11, level_db=-100)
    assert "No signal" in drawn(view, time_s=13, level_db=-100)
    assert "Turn its gain" in drawn(view, time_s=16, clipped_s=14) and "Turn its gain" not in drawn(
        view, time_s=18, clipped_s=14
    )
