import io
from dataclasses import replace

import pytest
from rich.console import Console
from rich.text import Text

from agogic.app.api import Beat, Onset, Status, Tempo
from agogic.app.cli.large_text import large
from agogic.app.cli.terminal_pace import Redraws
from agogic.app.cli.terminal_page import Screen
from agogic.app.cli.terminal_views import ListenView, PlayView

STATUS = Status(10.0, (), Tempo(10, 10, 120.4, 0.8, 3), Beat(10, 10, 2), -12.0, 0.031, 57, 9, (60, 63))


def drawn(view, **changes):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(view(replace(STATUS, **changes), True))
    return capture.get()


def shows(text, word, dot_cells=3):
    return all(row.rstrip() in text for row in large(word, dot_cells).splitlines())


def at(bpm):
    return replace(STATUS.tempo, bpm=bpm)


def test_play_shows_notes_voices_load_and_tempo():
    text = drawn(PlayView())
    assert all(part in text for part in ("57", "C4 D#4", "Voices  9", "3.1%", "120.4 BPM in 3/4", "-12 dB"))


def test_the_large_tempo_holds_still_until_it_really_changes():
    view = ListenView()
    for bpm, shown in [(120.4, "120"), (120.6, "120"), (121.0, "121"), (None, "---")]:
        assert shows(drawn(view, tempo=replace(STATUS.tempo, bpm=bpm)), shown)


def test_the_large_tempo_is_always_the_small_one_rounded():
    view = ListenView()
    for time_s, bpm, small, whole in [(0, 114.4, 114.4, "114"), (1, 114.6, 114.4, "114"), (2, 114.6, 114.6, "115")]:
        text = drawn(view, time_s=time_s, tempo=at(bpm))
        assert f"{small} BPM" in text and shows(text, whole)


@pytest.mark.parametrize("view", [ListenView, PlayView])
@pytest.mark.parametrize(
    ("bpm", "word", "amount"),
    [
        (123, "rushing", "+3.0 BPM from 120.0"),
        (119, "steady", "-1.0 BPM from 120.0"),
        (58, "dragging", "-2.0 BPM from 60.0"),
        (80, "dragging", "-40.0 BPM from 120.0"),
    ],
)
def test_the_verdict_on_a_target_is_large_and_fits_the_terminal(view, bpm, word, amount):
    text = drawn(view(), tempo=at(bpm), target_bpm=120)
    assert shows(text, word, 2) and f"{word}: {amount}" in text and len(text.splitlines()) <= 24


@pytest.mark.parametrize("beats", [5, 7, 11, 19])
def test_each_beat_of_any_bar_has_a_lamp(beats):
    text = drawn(PlayView(), tempo=Tempo(10, 10, 120, 0.8, beats, 2, f"{beats}/8"), beat=Beat(10, 10, beats))
    (lamps,) = (line.split()[1:] for line in text.splitlines() if "Beat " in line)
    assert [lamp[0] for lamp in lamps] == [*"░" * (beats - 1), "█"] and f"in {beats}/8" in text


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
        ([102, 51, 52], "▄▆▆▇", "rushing: +2.0 BPM from 50.0"),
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


@pytest.mark.parametrize("view", [ListenView, PlayView])
@pytest.mark.parametrize("width", [30, 100])
def test_a_page_that_is_written_over_the_last_is_the_one_that_rich_would_draw(view, width):
    console = Console(
        file=io.StringIO(), width=width, height=60, force_terminal=True, legacy_windows=False, _environ={}
    )
    first, second = (view()(replace(STATUS, level_db=level_db, target_bpm=120), True) for level_db in (-12, -13))

    def written(draw, page):
        start = console.file.tell()
        draw(page)
        return console.file.getvalue()[start:]

    with Screen(console).shown() as screen:
        screen.draw(first)
        over, again = written(screen.draw, second), written(screen.draw, second)
    whole = written(console.print, second)
    moving_up = f"\r\x1b[{len(whole.splitlines()) - 1}A"
    assert over.startswith(moving_up) and not again
    assert Text.from_ansi(over.removeprefix(moving_up).replace("\x1b[K", "")) == Text.from_ansi(whole.rstrip("\n"))


@pytest.mark.parametrize(("gap_s", "draws"), [(0.2, 20), (0.05, 4)])
def test_slow_chords_are_each_drawn_and_a_run_is_not(gap_s, draws):
    redraws = Redraws(is_playing=True)
    struck = [replace(STATUS, time_s=n * gap_s + 0.04, found=(Onset(n * gap_s, 0),), beat=None) for n in range(20)]
    assert sum(map(redraws.is_due, struck)) == draws
    assert redraws.pace_after(struck[-1]).wants_onsets == (draws == 20)


def test_a_beat_is_drawn_once_when_it_has_fallen_however_late_it_is_told():
    redraws, late, ahead = Redraws(is_playing=True), Beat(9.95, 10.02, 1), Beat(10.1, 10.05, 2)
    looks = [(10, None), (10.02, late), (10.03, late), (10.05, ahead), (10.1, ahead)]
    due = [redraws.is_due(replace(STATUS, time_s=time_s, beat=beat)) for time_s, beat in looks]
    assert due == [True, True, False, False, True]


def test_the_panels_link_stays_on_a_small_terminal():
    text = drawn(ListenView("http://127.0.0.1:8440/"))
    assert "Panel: http://127.0.0.1:8440/" in text and len(text.splitlines()) <= 24
