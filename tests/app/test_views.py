from dataclasses import replace

from rich.console import Console

from agogic.app.api import Beat, Status, Tempo
from agogic.app.cli.views import ListenView, large, play_view

STATUS = Status(10.0, (), Tempo(10, 10, 120.4, 0.8, 3), Beat(10, 10, 2), -12.0, 0.031, 57, 9, (60, 63))


def drawn(view):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(view)
    return capture.get()


def shows(text, number):
    return all(row.rstrip() in text for row in large(number).splitlines())


def test_play_shows_notes_voices_load_and_tempo():
    text = drawn(play_view(STATUS))
    assert all(part in text for part in ("57", "C4 D#4", "Voices  9", "3.1%", "120.4 BPM", "-12 dB"))


def test_the_large_tempo_holds_still_until_it_really_changes():
    view = ListenView()
    for bpm, shown in [(120.4, "120"), (120.6, "120"), (121.0, "121"), (None, "---")]:
        assert shows(drawn(view(replace(STATUS, tempo=replace(STATUS.tempo, bpm=bpm)))), shown)


def test_the_beat_flashes_briefly_in_its_place():
    flash = "░░░░░░  ██████  ░░░░░░"
    assert flash in drawn(ListenView()(STATUS)) and flash not in drawn(ListenView()(replace(STATUS, time_s=10.3)))
