"""Names in any script under any encoding of the output, and the wildcards that Windows leaves to a program."""

import json
import os
import subprocess
import sys

import pytest

from agogic.app.cli.shell import expanded
from tests.support.command import AGOGIC

NAME = "Dvořák 日本"
# Through the entry point, but in one process, since starting Python is most of the time.
COMMANDS = """
import json, sys
from agogic.app.cli.main import main
for words in json.loads(sys.argv[1]):
    sys.argv[1:] = words
    try:
        main()
    except SystemExit as end:
        print("status", end.code, flush=True)
"""


def environment_with(**settings):
    return {name: value for name, value in os.environ.items() if name != "PYTHONIOENCODING"} | settings


def test_a_legacy_code_page_gets_escapes_for_what_it_lacks(model, piece, tmp_path):
    sound = f"{NAME}.wav"
    commands = [["render", piece.name, "-o", sound], ["tempo", sound], ["onsets", sound, "--labels", f"{NAME}.txt"]]
    commands += [["tempo", f"no {sound}"], ["onsets", sound, "--json"]]
    # This also fails if Agogic reads or writes a text file in whatever encoding the system has.
    strict = ["-X", "warn_default_encoding", "-W", "error::EncodingWarning"]
    result = subprocess.run(
        [sys.executable, *strict, "-c", COMMANDS, json.dumps(commands)],
        capture_output=True,
        encoding="cp1252",
        env=environment_with(PYTHONIOENCODING="cp1252"),
        cwd=tmp_path,
        timeout=120,
    )
    lines, shown = result.stdout.splitlines(), r"Dvo\u0159ák \u65e5\u672c.wav"
    assert [line[-1] for line in lines if line.startswith("status")] == list("00020"), result.stderr
    assert [line.partition(":")[0] for line in lines[:6:2]] == [shown] * 3
    assert json.loads(lines[-2])["file"] == sound
    assert f'"no {shown}" could not be read' in result.stderr


def test_a_pipe_gets_utf_8_where_no_encoding_is_chosen(model, piece, tmp_path):
    command = [AGOGIC, "render", piece, "-o", f"{NAME}.wav"]
    result = subprocess.run(command, capture_output=True, env=environment_with(LC_ALL="C"), cwd=tmp_path, timeout=120)
    assert result.stdout.startswith(f"{NAME}.wav: ".encode()), result.stderr


@pytest.mark.parametrize(
    ("argument", "expected"),
    [
        ("*.flac", ["a [live].flac", "b.flac"]),
        ("a [live].*", ["a [live].flac"]),
        ("?.flac", ["b.flac"]),
        ("*.mp3", ["*.mp3"]),
        ("[ab].flac", ["[ab].flac"]),
        ("%PATH% $PATH.wav", ["%PATH% $PATH.wav"]),
        ("~draft.wav", ["~draft.wav"]),
    ],
)
def test_wildcards_stand_for_files_and_nothing_else_is_touched(tmp_path, monkeypatch, argument, expected):
    monkeypatch.chdir(tmp_path)
    for name in ("b.flac", "a [live].flac", "c.wav"):
        (tmp_path / name).touch()
    assert expanded(["tempo", argument, "--json"]) == ["tempo", *expected, "--json"]


def test_a_tilde_stands_for_the_users_folder(stand_in_plug_in):
    assert expanded(["~/take.mid"]) == [f"{stand_in_plug_in}/take.mid"]
