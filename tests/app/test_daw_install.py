"""`agogic daw`, with a stand-in for the library. tests/hosts/ plays the real one."""

import json
import logging
import os
import plistlib
import re
from contextlib import nullcontext

import pytest

import agogic
from agogic import AgogicError
from agogic.app.cli import main
from agogic.app.daw import bundles, lv2, manage
from agogic.app.daw.controls import CONTROLS, MENUS, title_of
from agogic.app.daw.installed import record_path
from agogic.app.daw.manage import built_library
from agogic.engine.files.paths import data_home
from agogic.offline.corpora.library import corpus_folder
from agogic.plugins.effects.room import Room
from agogic.plugins.piano.plugin import Piano
from agogic.plugins.style.plugin import Styler
from tests.support.manual import home_with, stand_in_for
from tests.support.plug_in import add_piano, add_style
from tests.support.plug_in_host import lv2_menu
from tests.support.systems import IS_WINDOWS


@pytest.fixture(autouse=True)
def own_folders(model, stand_in_plug_in, tmp_path, monkeypatch):
    monkeypatch.setenv("AGOGIC_HOME", home_with(tmp_path, []))
    monkeypatch.chdir(tmp_path)


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def test_the_controls_are_every_parameter_of_the_chain():
    assert sorted(CONTROLS, key=str) == sorted(
        [*MENUS, *Styler.parameters, *Piano.parameters, *Room.parameters], key=str
    )


def test_sessions_can_rely_on_each_controls_place_and_range():
    assert [(title_of(each), each.low, each.high) for each in CONTROLS][:14] == [
        *[("Piano", 0, 31), ("Style", 0, 63), ("Strength", 0, 1), ("Volume", -60, 12), ("Velocity curve", -1, 1)],
        *[("Resonance", 0, 1), ("Reverb", 0, 1), ("Tuning", 392, 493), ("Transpose", -24, 24), ("Voices", 1, 1024)],
        *[("Auto pedal", 0, 1), ("Max delay", 0, 2), ("Strength CC", 0, 119), ("Style CC", 0, 119)],
    ]
    assert list(agogic.styles())[:6] == ["gentle", "singing", "crisp", "bold", "dramatic", "dreamy"]


def test_it_installs_twice_says_what_is_next_and_removes_only_itself(stand_in_plug_in, capsys):
    other = stand_in_plug_in / ".vst3" / "Other.vst3"
    other.parent.mkdir()
    other.write_text("someone else's")
    add_piano("upright")
    for words in (["install"], ["install"], ["install", "--to", "new/folder"]):
        assert main.run(["daw", *words]) == 0
    assert re.search(r"Agogic\.vst3\n.*Agogic\.clap\n.*agogic\.lv2\nNext, .*\n.*salamander\n", capsys.readouterr().out)
    assert all(place.exists() for place in bundles.usual_places())
    assert sorted(os.listdir("new/folder")) == sorted(bundles.NAMES)  # noqa: PTH208
    assert main.run(["daw", "remove"]) == 0
    assert capsys.readouterr().out.count("Removed") == 6
    assert files_in(stand_in_plug_in) == [".vst3/Other.vst3"]
    assert not os.listdir("new/folder")  # noqa: PTH208
    assert "upright" in agogic.corpora()
    assert main.run(["daw", "remove"]) == 0
    assert capsys.readouterr().out == "The plug-in is not installed.\n"


def test_installing_again_does_not_write_into_a_library_that_a_daw_has_open():
    clap = agogic.install_daw_plug_in()[1]
    with clap.open("rb") as loaded:
        manage.built_library().write_bytes(b"a later release")
        # Windows does not let an open file be replaced.
        with pytest.raises(AgogicError, match="close it first") if IS_WINDOWS else nullcontext():
            agogic.install_daw_plug_in()
        assert loaded.read() == b"stands in for the plug-in"
        assert (clap.read_bytes() == b"a later release") != IS_WINDOWS


@pytest.mark.parametrize(
    ("system", "expected"),
    [
        (
            "darwin",
            [
                "Library/Audio/Plug-Ins/VST3/Agogic.vst3/Contents/MacOS/Agogic",
                "Library/Audio/Plug-Ins/CLAP/Agogic.clap/Contents/MacOS/Agogic",
                "Library/Audio/Plug-Ins/LV2/agogic.lv2/agogic.dylib",
            ],
        ),
        (
            "win32",
            [
                "AppData/Local/Programs/Common/VST3/Agogic.vst3/Contents/x86_64-win/Agogic.vst3",
                "AppData/Local/Programs/Common/CLAP/Agogic.clap",
                "AppData/Roaming/LV2/agogic.lv2/agogic.dll",
            ],
        ),
        (
            "linux",
            [".vst3/Agogic.vst3/Contents/x86_64-linux/Agogic.so", ".clap/Agogic.clap", ".lv2/agogic.lv2/agogic.so"],
        ),
    ],
)
def test_each_system_gets_its_own_folders_and_bundles(stand_in_plug_in, tmp_path, monkeypatch, system, expected):
    monkeypatch.setattr(bundles.platform, "machine", lambda: "ARM64" if system == "win32" else "x86_64")
    (model := tmp_path / "model").mkdir()
    for place in bundles.usual_places(system):
        bundles.make_bundle(place, manage.built_library(), model, system)
    assert all((stand_in_plug_in / each).read_bytes() == manage.built_library().read_bytes() for each in expected)
    described = [plistlib.loads(path.read_bytes()) for path in stand_in_plug_in.rglob("Info.plist")]
    assert [each["CFBundleExecutable"] for each in described] == ["Agogic"] * 2 * (system == "darwin")


@pytest.mark.parametrize(
    ("system", "way_out"),
    [
        ("win32", r'github\.com/DISTRHO/DPF.*PowerShell: \$env:AGOGIC_DPF = ".*"; & ".*" -m pip install \.$'),
        ("darwin", r"github\.com/DISTRHO/DPF.*make plug-in AGOGIC_DPF="),
        ("linux", "make plug-in.*dpf-source"),
    ],
)
def test_without_the_plug_in_each_system_is_told_its_own_way_to_build_it(monkeypatch, system, way_out):
    monkeypatch.setattr(manage, "find_spec", lambda *_: None)
    with pytest.raises(AgogicError, match=way_out):
        built_library(system)


def test_lv2s_menus_follow_the_pianos_and_styles(tmp_path):
    folder = agogic.install_daw_plug_in(to="here")[0].parent
    agogic.import_corpus(stand_in_for("piano.sfz"), "upright")
    assert lv2_menu(folder, "piano") == {"Default": 0, "model": 1, "upright": 43854}
    add_style("teacher", tmp_path)
    assert lv2_menu(folder, "style")["teacher"] == 26581
    agogic.remove_style("teacher")
    assert "teacher" not in lv2_menu(folder, "style")
    agogic.remove_corpus("upright")
    assert "upright" not in lv2_menu(folder, "piano")


def test_two_names_with_one_number_are_not_confused_in_silence(caplog):
    seen = {}
    second = next(
        name for name in map("piano {}".format, range(9999)) if seen.setdefault(lv2.number_of(name), name) != name
    )
    first = seen[lv2.number_of(second)]
    for age_s, name in enumerate([first, second]):
        add_piano(name)
        os.utime(corpus_folder(name), (age_s, age_s))
    assert list(lv2_menu(agogic.install_daw_plug_in(to="here")[0].parent, "piano"))[2:] == [first]
    assert f'cannot tell "{second}" from "{first}"' in caplog.text


def test_a_damaged_default_piano_is_named(caplog):
    add_piano("salamander")
    (corpus_folder("salamander") / "samples.i16").write_bytes(b"")
    with caplog.at_level(logging.WARNING):
        agogic.install_daw_plug_in()
    assert re.search("salamander.*built-in piano", caplog.text)


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "a file").touch()
    with pytest.raises(AgogicError, match=r"a file.*could not be written"):
        agogic.install_daw_plug_in(to="a file")
    assert not record_path().exists()


@pytest.mark.parametrize("content", ["", "[]", '{"version": 1, "places": 3}', '{"version": "1"}'])
def test_a_damaged_record_does_not_stop_anything(content, caplog):
    installed = agogic.install_daw_plug_in()
    record_path().write_text(content)
    assert agogic.remove_daw_plug_in() == sorted(installed)
    assert "is damaged" in caplog.text


def test_a_record_never_leads_to_other_files_and_a_later_one_is_left_alone():
    record_path().write_text(json.dumps({"version": 1, "places": [str(data_home() / "cache")]}))
    assert agogic.remove_daw_plug_in() == []
    record_path().write_text(later := json.dumps({"version": 2}))
    with pytest.raises(AgogicError, match="later version"):
        agogic.install_daw_plug_in()
    assert record_path().read_text() == later
