"""A command loads only what it needs. bench/start_up.py has what that saves."""

import click
import pytest

from agogic.app.cli.main import COMMANDS
from tests.support.command import agogic, assert_one_line_error
from tests.support.imports import SLOW_TO_IMPORT, loaded_after

NOT_FOR_ANY_RENDER = {
    *SLOW_TO_IMPORT,
    *("rich", "soundfile", "soxr", "sounddevice", "rtmidi", "importlib.metadata", "xml"),
    *("agogic.app.live", "agogic.app.analysis", "agogic.offline.rhythm", "agogic.offline.styling.paper.transfer"),
}
ONLY_FOR_A_STYLE = {"onnxruntime", "agogic.offline.styling.whole_piece"}


def loaded_by(*words):
    imports = "from agogic.app.cli.main import run\nfrom agogic.app.cli.shell import accept_any_text"
    return loaded_after(f"{imports}\naccept_any_text()\nassert run({[*map(str, words)]!r}) == 0", errors="replace")


def test_render_loads_nothing_that_a_midi_file_does_not_need(model, piece, tmp_path):
    loaded = loaded_by("render", piece, "-o", tmp_path / "out.wav")
    assert not loaded & (NOT_FOR_ANY_RENDER | ONLY_FOR_A_STYLE)
    assert [name for name in COMMANDS if f"agogic.app.cli.{name}" in loaded] == ["render"]
    assert ("numpy.ma" in loaded) == ("numpy.ma" in loaded_after("import numpy"))  # NumPy 1 always loads it.


def test_a_built_in_style_adds_its_decoder_and_not_the_means_of_learning(model, piece, tmp_path):
    loaded = loaded_by("render", piece, "-o", tmp_path / "out.wav", "--style", "singing")
    assert loaded >= ONLY_FOR_A_STYLE
    assert not loaded & NOT_FOR_ANY_RENDER


@pytest.mark.parametrize("words", [(), ("--help",), ("--help", "render")])
def test_the_help_of_a_new_process_lists_every_command(words):
    listed = agogic(*words).stdout.partition("Commands:\n")[2]
    assert {line.split()[0] for line in listed.splitlines()} == set(COMMANDS)


@pytest.mark.skipif(not hasattr(click.exceptions, "NoSuchCommand"), reason="this click suggests no commands")
def test_a_misspelt_command_gets_the_nearest_as_a_hint():
    assert_one_line_error(agogic("rendre"), "rendre", "'render'")
