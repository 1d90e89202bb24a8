"""What a session keeps of the plug-in, and what becomes of it when the state or the data folder is not as it was."""

import shutil
import sqlite3
import struct
import time
from contextlib import closing
from pathlib import Path

import pytest

import agogic
from agogic.app.daw.controls import STATUSES
from agogic.offline.corpora.library import corpus_folder
from agogic.offline.styling.library import style_path
from tests.support.plug_in import add_piano, add_style, assert_plays, rendered
from tests.support.plug_in_host import ROOT, PlugIn, change, message, roll

pytestmark = pytest.mark.hosts
CHOSEN = {"piano": "upright", "style": "teacher", "strength": 1, "reverb": 0.45, "tuning_hz": 432}
STORED = Path(__file__).with_name("stored")


def saved(plug_in):
    plug_in.activate()
    plug_in.render([], 64)
    return plug_in.save()


def reopened(new_plug_in, state, ports):
    plug_in = new_plug_in()
    assert plug_in.restore(state, ports)
    return plug_in


def test_a_reopened_session_sounds_the_same_and_saves_the_same(new_plug_in, part):
    session = saved(new_plug_in(**CHOSEN))
    assert session[0].startswith(b"AGDS" + struct.pack("<I", 1))
    plug_in = reopened(new_plug_in, *session)
    assert_plays(plug_in, part, rendered(part, **CHOSEN))
    assert plug_in.save() == session


def test_a_state_of_version_1_still_opens(new_plug_in, part, kind):
    """It comes from a computer that had one more piano, and a style that is not here."""
    values = {"strength": 1, "reverb": 0.45, "tuning_hz": 432}
    ports = values | {"piano": "upright", "style": 70635} if kind == "lv2" else {}
    state = (STORED / f"state-1-{'lv2' if ports else 'vst3'}.bin").read_bytes()
    (style := part.with_name("visitor.agstyle")).write_bytes(state[state.index(b"AGST") :])
    assert_plays(reopened(new_plug_in, state, ports), part, rendered(part, piano="upright", style=style, **values))


def test_new_pianos_and_styles_do_not_change_a_session(new_plug_in, part, tmp_path):
    chosen, untouched = saved(new_plug_in(**CHOSEN)), saved(new_plug_in())
    expected, plain = rendered(part, **CHOSEN), rendered(part)
    for name in ("a grand", "salamander"):
        add_piano(name, sharp_hz=3)
    corpus_folder("upright").touch()  # As after a restored backup, it is now the newest.
    agogic.remove_style("teacher")
    for name in ("a pupil", "teacher"):
        add_style(name, tmp_path, velocity=40)
    assert_plays(reopened(new_plug_in, *chosen), part, expected)
    assert_plays(reopened(new_plug_in, *untouched), part, plain)
    assert_plays(new_plug_in(), part, rendered(part, piano="salamander"))


def test_a_session_takes_its_styles_to_another_computer(new_plug_in, part, tmp_path, monkeypatch):
    add_style("pupil", tmp_path, velocity=40)
    plug_in = new_plug_in(style="teacher")
    teacher, pupil = (plug_in.value_for("style", name) for name in ("teacher", "pupil"))
    plug_in.activate()
    plug_in.render([roll(0), message(0, 0x90, 60, 80), change(99, "style", pupil)], 512)
    session, expected = plug_in.save(), [rendered(part, style=name) for name in ("pupil", "teacher")]
    monkeypatch.setenv("AGOGIC_HOME", str(tmp_path / "nothing here"))
    elsewhere = reopened(new_plug_in, *session)
    assert_plays(elsewhere, part, expected[0])
    elsewhere.set(style=teacher)
    assert_plays(elsewhere, part, expected[1])


def from_a_later_version(folder):
    with closing(sqlite3.connect(folder / "index.sqlite")) as index:
        index.execute("PRAGMA user_version = 99")


def cut(path):
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


@pytest.mark.parametrize(
    ("harm", "status"),
    [
        (shutil.rmtree, "piano_missing"),
        (lambda folder: (folder / "samples.i16").unlink(), "piano_damaged"),
        (lambda folder: cut(folder / "samples.i16"), "piano_damaged"),
        (lambda folder: cut(folder / "index.sqlite"), "piano_damaged"),
        (from_a_later_version, "piano_later"),
    ],
)
def test_a_bad_piano_gives_way_to_the_built_in_one_but_stays_chosen(new_plug_in, part, kind, harm, status, capfd):
    session, expected = saved(new_plug_in(**CHOSEN)), rendered(part, **CHOSEN)
    backup = shutil.copytree(corpus_folder("upright"), part.with_name("backup"))
    shutil.rmtree(corpus_folder("upright"))
    harm(shutil.copytree(backup, corpus_folder("upright"), copy_function=shutil.copyfile))
    plug_in = reopened(new_plug_in, *session)
    assert_plays(plug_in, part, rendered(part, **CHOSEN | {"piano": "model"}))
    assert plug_in.status == status
    assert (plug_in.log + capfd.readouterr().err).count(f'"upright": {STATUSES[status]}') == 1
    assert kind == "lv2" or plug_in.text("piano") in ("upright (missing)", "upright (unreadable)")
    assert plug_in.save() == session

    shutil.rmtree(corpus_folder("upright"), ignore_errors=True)
    backup.rename(corpus_folder("upright"))
    deadline_s = time.monotonic() + 30
    while plug_in.status != "ready" and time.monotonic() < deadline_s:
        plug_in.render([], 64)
    assert_plays(plug_in, part, expected)


@pytest.mark.parametrize(
    ("harm", "status"),
    [
        (lambda state: state[: len(state) // 2], "state_damaged"),
        (lambda state: state[:-1], "state_damaged"),
        (lambda state: state[:3], "state_damaged"),
        (lambda state: state[:30] + bytes([state[30] ^ 1]) + state[31:], "state_damaged"),
        (lambda state: state[:4] + struct.pack("<I", 2) + state[8:], "state_later"),
    ],
)
def test_a_bad_state_plays_the_built_in_piano_and_is_kept_until_a_new_choice(new_plug_in, part, harm, status, capfd):
    add_piano("salamander", sharp_hz=3)
    state, ports = saved(new_plug_in(piano="upright"))
    plug_in = reopened(new_plug_in, harm(state), ports)
    assert_plays(plug_in, part, rendered(part, piano="model"))
    assert plug_in.status == status
    assert STATUSES[status] in plug_in.log + capfd.readouterr().err
    assert plug_in.save()[0] == harm(state)
    plug_in.set(piano="upright", style="bold")
    assert_plays(plug_in, part, expected := rendered(part, piano="upright", style="bold"))
    assert plug_in.status == "ready"
    assert_plays(reopened(new_plug_in, *plug_in.save()), part, expected)


def test_samples_that_vanish_under_a_sounding_note_do_not_end_the_host(new_plug_in, part):
    """An unplugged disk does the same to a mapped file as cutting it."""
    plug_in = new_plug_in(piano="upright")
    plug_in.activate()
    assert plug_in.render([message(0, 0x90, 64, 90)], 512).any()
    (corpus_folder("upright") / "samples.i16").write_bytes(b"")
    plug_in.render([], 2048)
    assert_plays(plug_in, part, rendered(part))
    assert plug_in.status == "piano_damaged"


def test_a_damaged_style_plays_as_written_and_says_so(new_plug_in, part):
    cut(style_path("teacher"))
    plug_in = new_plug_in(style="teacher")
    assert_plays(plug_in, part, rendered(part))
    assert plug_in.status == "style_unreadable"


def test_without_any_piano_it_is_silent_and_says_what_to_do(new_plug_in, studio, tmp_path, monkeypatch):
    for copy in list(studio.rglob("model")):
        shutil.rmtree(copy)
    monkeypatch.setenv("AGOGIC_HOME", str(tmp_path / "nothing here"))
    plug_in = new_plug_in()
    plug_in.activate()
    assert not plug_in.render([message(0, 0x90, 60, 90)], 512).any()
    assert plug_in.status == "no_piano"


@pytest.mark.parametrize("name", ["corpus-1", "corpus-2"])
def test_corpora_of_every_released_version_play(new_plug_in, studio, part, name):
    shutil.copytree(ROOT / "tests" / "release" / "stored" / name, corpus_folder(name))
    agogic.install_daw_plug_in(to=studio)
    assert_plays(new_plug_in(piano=name), part, rendered(part, piano=name))


def test_a_daw_without_the_shells_variables_finds_the_data_folder(new_plug_in, part, monkeypatch):
    expected = rendered(part, **CHOSEN)
    monkeypatch.delenv("AGOGIC_HOME")
    assert_plays(new_plug_in(**CHOSEN), part, expected)


def test_what_is_added_later_can_be_chosen_without_installing_again(new_plug_in, part, tmp_path):
    name = "Étude 𠮷田 (live)"
    add_style(name, tmp_path, velocity=40)
    assert_plays(new_plug_in(style=name), part, rendered(part, style=name))


def test_a_state_moves_between_vst3_and_clap(studio, part):
    with closing(PlugIn(studio, "vst3")) as first, closing(PlugIn(studio, "clap")) as second:
        first.set(**CHOSEN)
        second.restore(*first.save())
        assert [second.text(name) for name in CHOSEN] == ["upright", "teacher", "1.000", "0.450", "432.00 Hz"]
        assert_plays(second, part, rendered(part, **CHOSEN))
