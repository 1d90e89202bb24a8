"""Each public function documents every argument, and has an example that runs."""

import inspect
import subprocess
import sys
from operator import attrgetter

import pytest
import soundfile

import agogic
from agogic.engine.plugin import Plugin
from tests.support.daw import daw
from tests.support.docstrings import documented_arguments, example_holds, example_of
from tests.support.drummer import drummed, steady
from tests.support.jack import CAN_RUN, jack_server
from tests.support.manual import ROOT, home_with, stand_in_for
from tests.support.music import performance, slowing_into_three, write_midi

FUNCTIONS = [name for name in agogic.__all__ if inspect.isfunction(getattr(agogic, name))]
MADE_BY_USERS = ["Device", "Panel", "Parameter", "Sound"]
METHODS = [
    f"{owner}.{name}"
    for owner in ("Analyser", "Effect", "Panel", "Parameter", "Session")
    for name, _ in inspect.getmembers(getattr(agogic, owner), inspect.isfunction)
    if not name.startswith("_") and (owner not in ("Analyser", "Effect") or not hasattr(Plugin, name))
]
LIVE = ["Device", "Panel", "Session", "devices", "listen", "measure_latency", "play"]
WITH_EXAMPLES = sorted({*FUNCTIONS, *MADE_BY_USERS, *(name for name in agogic.__all__ if example_of(name).examples)})


@pytest.mark.parametrize("name", [*FUNCTIONS, *MADE_BY_USERS, *METHODS])
def test_its_docstring_names_each_argument_and_no_other(name):
    owner = attrgetter(name)(agogic)
    assert inspect.getdoc(owner)
    assert sorted(documented_arguments(owner)) == sorted(inspect.signature(owner).parameters.keys() - {"self"})


@pytest.fixture
def example_files(model, tmp_path, monkeypatch):
    monkeypatch.setenv("AGOGIC_HOME", home_with(tmp_path, ["mine", "salamander"]))
    monkeypatch.chdir(tmp_path)
    write_midi("piece.mid", performance(count=12))
    write_midi("take.mid", slowing_into_three()[0])
    soundfile.write("song.wav", drummed(steady(120, 10)), 22050)
    for name in ("pianist.mid", "piano.wav", "piano.sfz"):
        stand_in_for(name)


@pytest.mark.parametrize("name", [name for name in WITH_EXAMPLES if name not in LIVE])
def test_its_example_gives_what_it_says(name, example_files):
    assert example_holds(name)


@pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")
def test_the_live_examples_give_what_they_say(example_files):
    with jack_server(block_frames=1024, waits=True) as server, daw(server) as desk:
        desk.add_delay(100)
        environment = server.environment | {"PYTHONPATH": str(ROOT)}
        command = [sys.executable, "-m", "tests.support.docstrings", *LIVE]
        result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert result.returncode == 0, result.stdout + result.stderr
