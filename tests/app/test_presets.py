"""Presets in the data folder, and on the command line. test_keyboards.py plays them live."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile

from agogic import AgogicError, Sound, load_preset, presets, remove_corpus, remove_preset, render, save_preset
from agogic.offline.corpora.store import write_corpus
from tests.support.command import assert_one_line_error, json_lines
from tests.support.music import performance, write_midi
from tests.support.sound import sine_recording

VERSION_1 = {"format": "agogic-preset", "version": 1, "program": 7, "sound": {"corpus": "sine", "reverb": 0.5}}


@pytest.fixture(autouse=True)
def sine(home):
    write_corpus(home / "corpora" / "sine", [sine_recording(60, seconds=0.5, rate_hz=8000)])
    (home / "presets").mkdir()
    return Sound(corpus="sine")


def test_a_preset_renders_as_its_flags_and_a_flag_wins_even_at_its_default(agogic_here):
    piece = write_midi(Path("a.mid"), performance(count=4))
    flags = ["--corpus", "sine", "--style", "BOLD", "--tuning", 415, "--volume", -9, "--auto-pedal"]
    assert agogic_here("preset", "save", "Old", *flags).returncode == 0
    saved = {"corpus": "sine", "style": "bold", "tuning_hz": 415, "volume_db": -9, "auto_pedal": True}
    for given, changes in [([], {}), (["--tuning", 440, "--no-auto-pedal"], {"tuning_hz": 440, "auto_pedal": False})]:
        agogic_here("render", piece, "-o", "a.wav", "--live", "--rate", 8000, "--preset", "old", *given)
        expected = render(piece, Sound(**saved | changes), rate_hz=8000, live=True)
        assert np.allclose(soundfile.read("a.wav")[0], expected, atol=1e-6)
    assert agogic_here("preset", "list").stdout.split()[:6] == ["1", "Old", "--corpus", "sine", "--style", "bold"]
    assert saved.items() <= json_lines(agogic_here("preset", "list", "--json").stdout)[0]["sound"].items()
    assert agogic_here("preset", "remove", "OLD").returncode == 0
    assert_one_line_error(agogic_here("render", piece, "-o", "a.wav", "--preset", "old"), 'no preset "old"')


def test_programs_stay_through_other_saves_and_removals(sine):
    for name in "cba":
        save_preset(name, sine)
    remove_preset("c")
    save_preset("B", Sound(corpus="sine", reverb=1), replace=True)
    save_preset("silent", sine, program=0)
    assert [(each.program, each.name) for each in presets()] == [(2, "b"), (3, "a"), (None, "silent")]
    assert load_preset("b").reverb == 1


@pytest.mark.parametrize(
    ("name", "changes", "options", "words"),
    [
        ("TAKEN", {}, {}, "--replace"),
        ("new", {}, {"program": 1}, 'chooses the preset "taken"'),
        ("new", {}, {"program": 129}, "0 to 128"),
        ("../new", {}, {}, "cannot name a preset"),
        ("new", {"reverb": 2}, {}, "reverb must be"),
        ("new", {"style": "absent"}, {}, 'no style "absent"'),
        ("new", {"style": ["a.mid", "b.mid"]}, {}, "learn_style"),
        ("new", {"corpus": "absent"}, {}, 'no corpus "absent"'),
    ],
)
def test_a_bad_preset_is_refused_and_changes_nothing(sine, name, changes, options, words):
    before = save_preset("taken", sine)
    with pytest.raises(AgogicError, match=words):
        save_preset(name, Sound(**{"corpus": "sine"} | changes), **options)
    assert presets() == [before]


def test_what_a_preset_does_not_keep_is_said(caplog):
    assert save_preset("a", Sound(corpus="sine", invert_pedal=True)).sound == Sound(corpus="sine")
    assert caplog.messages == ["A preset does not keep invert_pedal."]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (json.dumps(VERSION_1)[:40], "not JSON"),
        (json.dumps(VERSION_1 | {"version": 2}), "later version"),
        (json.dumps(VERSION_1 | {"sound": {"reverbe": 1}}), 'no setting "reverbe"'),
        (json.dumps(VERSION_1 | {"sound": {"voices": None}}), "voices must be"),
        (json.dumps(VERSION_1 | {"sound": {"style": 3}}), "style must be"),
        ("[]", "does not hold a preset"),
    ],
)
def test_a_file_that_cannot_be_read_is_named_and_kept_and_costs_no_other(agogic_here, home, content, words):
    (home / "presets" / "good.json").write_text(json.dumps(VERSION_1))
    (path := home / "presets" / "bad.json").write_text(content)
    assert_one_line_error(agogic_here("preset", "save", "bad", "--corpus", "sine", "--replace"), "bad.json", words)
    listed = agogic_here("preset", "list")
    assert listed.returncode == 2 and words in listed.stderr and listed.stdout.split()[:2] == ["7", "good"]
    assert path.read_text() == content and load_preset("good") == Sound(corpus="sine", reverb=0.5)
    remove_preset("bad")
    assert not path.exists()


def test_of_two_files_with_one_program_the_first_has_it(home, caplog):
    for name in "ba":
        (home / "presets" / f"{name}.json").write_text(json.dumps(VERSION_1))
    assert [(each.program, each.name) for each in presets()] == [
        (7, "a"),
        (None, "b"),
    ] and "needs another" in caplog.text


def test_a_piano_or_a_style_that_is_gone_is_named_and_can_be_replaced(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    reference = write_midi(tmp_path / "reference.mid", performance())
    save_preset("a", Sound(corpus="sine", style="reference.mid"))
    monkeypatch.chdir(tmp_path.parent)
    assert reference.samefile(load_preset("a").style)
    reference.unlink(), remove_corpus("sine")
    with pytest.raises(AgogicError, match='"a" needs the piano "sine"'):
        load_preset("a")
    with pytest.raises(AgogicError, match='"a" needs the style'):
        load_preset("a", corpus="model")
    assert load_preset("a", corpus="model", style=None) == Sound(corpus="model") and len(presets()) == 1
