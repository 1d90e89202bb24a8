import json
import re
import subprocess
import sys

import pytest

from agogic.app import api
from tests.support.daw import daw
from tests.support.docstrings import LIVE_EXAMPLES
from tests.support.jack import CAN_RUN, jack_server
from tests.support.jack_clients import client
from tests.support.manual import LINES, ROOT, home_with, is_live, with_example_plugins, with_stand_ins

PAGE = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
ON_FILES, LIVE = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)


def assert_prints_what_it_says(example, **options):
    result = subprocess.run([sys.executable, "-c", example], capture_output=True, text=True, timeout=60, **options)
    assert result.stdout.split()[-1:] == example.split()[-1:], result.stderr


def test_the_example_on_files_runs(tmp_path, model):
    assert_prints_what_it_says(ON_FILES, cwd=tmp_path)


@pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")
def test_the_live_example_runs(model):
    with jack_server(block_frames=1024) as server:
        assert_prints_what_it_says(LIVE, env=server.environment)


@pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")
def test_the_live_commands_run(model, tmp_path, monkeypatch):
    """`latency` needs a loop, which tests/app/test_daw.py gives it. `doctor` has tests of its own."""
    monkeypatch.setenv("AGOGIC_HOME", home_with(tmp_path, ["salamander"]))
    monkeypatch.setenv("PYTHONPATH", str(with_example_plugins(tmp_path)))
    monkeypatch.chdir(tmp_path)
    fitted = json.loads((ROOT / "offline" / "ahdsr" / "model.json").read_text("utf-8"))
    (tmp_path / "mine.json").write_text(json.dumps(fitted | {"notes": fitted["notes"][-1:]}))
    live = {
        tuple(words) for lines in LINES.values() for words in lines if is_live(words) and words[0] in ("play", "listen")
    }
    # These two reach the network, so tests/hosts/test_stage.py runs them in a private one.
    live = {words for words in live if not {"--osc", "--link"} & set(words)}
    commands = [[*with_stand_ins(words), "--seconds", "0.1"] for words in sorted(live)]
    # In one process, since starting Python is most of the time.
    code = f"from agogic.app.cli.main import run\nfor words in {commands!r}: assert run(words) == 0, words"
    with jack_server(block_frames=1024) as server, client(server, "rack"):
        result = subprocess.run(
            [sys.executable, "-c", code], env=server.environment, capture_output=True, text=True, timeout=120
        )
    assert (result.returncode, result.stderr.count("Ready")) == (0, len(commands)), result.stderr


@pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")
def test_the_live_examples_of_docstrings_give_what_they_say(example_files):
    with jack_server(block_frames=1024, waits=True) as server, daw(server) as desk:
        desk.add_delay(100)
        environment = server.environment | {"PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-m", "tests.support.docstrings", *LIVE_EXAMPLES]
        result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_public_name_is_in_the_manual():
    assert [name for name in api.__all__ if f"`{name}`" not in PAGE] == []


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


@pytest.mark.parametrize("page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for name, _, place in (link.partition("#") for link in re.findall(r"\]\((?!http)(.*?)\)", page.read_text("utf-8"))):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not place or place in map(anchor, re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)), (
            place
        )
