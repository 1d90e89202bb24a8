import json

import pytest

from agogic.app.api import AgogicError
from agogic.app.panel.songs import Songs

VERSION_1 = """{"format": "agogic-songs", "version": 1,
 "songs": [{"name": "Été", "bpm": 112.5}, {"name": "Free"}, {"name": "Encore", "bpm": 72}]}"""


def stored(home, text, encoding="utf-8"):
    home.mkdir(exist_ok=True)
    (path := home / "songs.json").write_text(text, encoding)
    return path


def contents(songs):
    return [(song["name"], song["bpm"]) for song in songs.listed()["list"]]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_changes_are_there_in_the_next_run(home, encoding):
    stored(home, VERSION_1, encoding)
    songs = Songs()
    first, free, encore = (song["id"] for song in songs.listed()["list"])
    songs.change({"add": {"name": " New \n one ", "bpm": 90}})
    songs.change({"edit": free, "name": "Strict", "bpm": 60})
    songs.change({"move": first, "by": 1})
    songs.change({"remove": encore})
    assert contents(Songs()) == [("Strict", 60), ("Été", 112.5), ("New one", 90)]


def test_stepping_stops_at_the_ends_and_a_removed_song_is_no_longer_chosen(home):
    stored(home, VERSION_1)
    songs, names = Songs(), []
    encore = songs.listed()["list"][-1]["id"]
    for step in (1, -1, 1, 1, 1):
        songs.change({"step": step})
        names.append(songs.chosen.name)
    assert names == ["Été", "Été", "Free", "Encore", "Encore"]
    songs.change({"remove": encore})
    assert songs.chosen is None


def test_two_engines_lose_none_of_each_others_songs(home):
    one, other = Songs(), Songs()
    for songs, name in [(one, "a"), (other, "b"), (one, "c")]:
        songs.change({"add": {"name": name, "bpm": None}})
    assert [name for name, _ in contents(other)] == ["a", "b", "c"]


@pytest.mark.parametrize(
    ("order", "words"),
    [
        *[({"add": {"name": name, "bpm": 90}}, "needs a name") for name in (" ", None, "a" * 101)],
        *[({"add": {"name": "a", "bpm": bpm}}, "40 to 240") for bpm in (0, 241, "90", True, float("nan"))],
        *[({verb: "gone"}, "removed elsewhere") for verb in ("choose", "remove")],
        ({"sing": 1}, "Reload"),
    ],
)
def test_a_bad_change_is_named_and_changes_nothing(home, order, words):
    path = stored(home, VERSION_1)
    with pytest.raises(AgogicError, match=words):
        Songs().change(order)
    assert path.read_text("utf-8") == VERSION_1


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (VERSION_1[:-5], "not JSON"),
        (json.dumps(json.loads(VERSION_1) | {"version": 2}), "Upgrade"),
        (VERSION_1.replace("72", "720"), "Song 3"),
        (VERSION_1.replace('"bpm"', '"tempo"'), "Song 1"),
        ("[]", "does not hold songs"),
    ],
    ids=["cut", "later", "tempo", "key", "list"],
)
def test_a_file_that_cannot_be_read_is_named_and_left_alone(home, text, words):
    path, songs = stored(home, text), Songs()
    assert words in songs.listed()["trouble"]
    with pytest.raises(AgogicError, match=r"songs\.json"):
        songs.change({"add": {"name": "a", "bpm": 90}})
    assert path.read_text("utf-8") == text
