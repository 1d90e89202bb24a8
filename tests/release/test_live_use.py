"""What needs a device, against a real JACK server."""

import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

from tests.release.records import STORED, THIRD_PARTY, assert_keeps_its_keys
from tests.support.command import agogic, json_lines, running
from tests.support.daw import daw
from tests.support.jack import CAN_RUN, jack_server
from tests.support.jack_clients import KEYBOARD, client
from tests.support.panel import fetch, state_of, until, with_panel

REFERENCE = "bd06eaa35716d1b7"
pytestmark = pytest.mark.skipif(not CAN_RUN, reason="needs jackd and PortAudio")


@pytest.fixture(scope="module")
def server():
    with jack_server(block_frames=1024) as started:
        yield started


@pytest.fixture
def environment(server, stored):
    paths = filter(None, [str(THIRD_PARTY), os.environ.get("PYTHONPATH")])
    return server.environment | {"AGOGIC_HOME": str(stored), "PYTHONPATH": os.pathsep.join(paths)}


def printed(environment, *arguments):
    result = agogic(*arguments, "--json", env=environment)
    assert result.returncode == 0, result.stderr
    return json_lines(result.stdout)


def test_devices_still_prints_every_released_key(environment):
    assert_keeps_its_keys("devices", printed(environment, "devices"))


def test_latency_still_prints_every_released_key():
    """On a server that waits, since a busy machine would otherwise lose the bursts."""
    with jack_server(block_frames=1024, waits=True) as server, daw(server) as desk:
        desk.add_delay(100)
        assert_keeps_its_keys("latency", printed(server.environment, "latency", "--device", "loop"))


def test_play_still_writes_every_released_statistic(environment, piece, tmp_path):
    flags = ["--file", piece, "--corpus", "corpus-2", "--seconds", 0.1, "--stats", tmp_path / "stats.json"]
    result = agogic("play", *flags, env=environment)
    assert result.returncode == 0, result.stderr
    assert_keeps_its_keys("--stats", [json.loads((tmp_path / "stats.json").read_text())])


def test_listen_still_writes_every_released_statistic_and_names_no_file(environment, tmp_path):
    flags = ["--json", "--seconds", 60, "--stats", tmp_path / "stats.json"]
    with running("listen", *flags, env=environment) as listen:
        first = json.loads(listen.stdout.readline())
        listen.send_signal(signal.SIGINT)
        assert listen.wait(20) == 0
    assert_keeps_its_keys("--stats", [json.loads((tmp_path / "stats.json").read_text())])
    assert (first["event"], first["file"]) == ("tempo", None)


def test_a_session_still_describes_itself(environment):
    code = """
from agogic.app.api import Sound, play
with play([(0, 0.1, 57, 80)], Sound(corpus="corpus-2")) as session:
    print(session.description)
"""
    result = subprocess.run([sys.executable, "-c", code], env=environment, capture_output=True, text=True, timeout=60)
    assert "system" in result.stdout, result.stderr


def test_panel_settings_of_version_1_all_come_back(server, environment, stored):
    shutil.copytree(STORED / "panel-1", stored, dirs_exist_ok=True)
    with client(server, "keyboard"), with_panel("play", "--plugin", "peak", env=environment) as play:
        state = until(lambda: (found := state_of(play.port)).get("values") and found)
        setup = fetch(play.port, "/setup").json
    values = {"strength": 0.9, "max_delay_s": 0.02, "voices": 64, "volume_db": -6, "velocity_curve": 0.25}
    values |= {"tuning_hz": 432, "transpose": 2, "resonance": 0.1, "reverb": 0.05, "peak.gain": 3}
    studio = {"style": REFERENCE, "corpus": "corpus-1", "strength": 0.4, "max_delay_s": 0.1, "time_limit_s": 30}
    assert {name: state["values"][name] for name in values} == pytest.approx(values)
    assert {name: setup["studio"]["last"][name] for name in studio} == studio
    assert (state["style"], setup["corpus"], setup["midi_port"]) == (REFERENCE, "corpus-2", f"{KEYBOARD}:keys")
    assert {style["id"]: style["name"] for style in setup["styles"]}[REFERENCE] == "Zoë softly.mid"
