"""The manual's commands on files, as they are printed. test_docs.py has the live ones."""

import pytest

from agogic.app.cli import main
from tests.support.manual import LINES, home_with, is_live, with_example_plugins, with_stand_ins


def test_the_manual_shows_every_command():
    assert {words[0] for lines in LINES.values() for words in lines} == set(main.COMMANDS)


@pytest.mark.parametrize("page", [name for name, lines in LINES.items() if not all(map(is_live, lines))])
def test_its_commands_run(page, model, stand_in_plug_in, tmp_path, monkeypatch, capfd):
    monkeypatch.setenv("AGOGIC_HOME", home_with(tmp_path, ["salamander", *["mine"] * (page == "notes.md")]))
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(with_example_plugins(tmp_path))
    for words in LINES[page]:
        if not is_live(words):
            assert main.run(with_stand_ins(words)) == 0, (words, capfd.readouterr().err)
