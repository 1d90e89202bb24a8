"""What needs no sound server. tests/hosts/ has the rest."""

import shutil

import pytest

from agogic.app.api import install_daw_plug_in
from agogic.app.daw import manage
from agogic.app.doctor import installation, keyboards
from agogic.app.live.devices import DeviceInfo
from agogic.offline.corpora.library import corpus_folder
from tests.support.command import json_lines
from tests.support.manual import home_with

pytestmark = pytest.mark.usefixtures("model")


def test_a_device_that_is_not_there_is_a_fault_and_the_rest_is_still_checked(agogic_here):
    result = agogic_here("doctor", "--json", "--backend", "jack")
    checks = {check["name"]: check for check in json_lines(result.stdout)}
    assert list(checks) == ["audio", "latency", "priority", "microphone", "midi", "piano", "plug-in"]
    assert result.returncode == 2 and "No JACK server" in checks["audio"]["finding"]
    assert all((check["status"] == "ok") == (check["command"] is None) for check in checks.values())
    assert checks["piano"]["command"] == "agogic corpus install salamander"
    assert "Run: agogic corpus install salamander" in agogic_here("doctor", "--backend", "jack").stdout


def test_a_damaged_piano_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setenv("AGOGIC_HOME", home_with(tmp_path, ["salamander"]))
    assert installation.check_piano().status == "ok"
    (corpus_folder("salamander") / "samples.i16").write_bytes(b"cut!")
    check = installation.check_piano()
    assert check.status == "fault" and check.command.startswith("agogic corpus remove salamander")


def test_a_plug_in_that_is_absent_incomplete_or_of_another_build_is_noticed(stand_in_plug_in, tmp_path, monkeypatch):
    monkeypatch.setenv("AGOGIC_HOME", home_with(tmp_path, []))
    monkeypatch.setattr(installation, "built_library", manage.built_library)
    assert "not installed" in installation.check_plug_in().finding
    places = install_daw_plug_in(to=tmp_path / "plug ins")
    assert installation.check_plug_in().status == "ok"
    shutil.rmtree(places[0])
    assert installation.check_plug_in().finding == '"Agogic.vst3" is missing.'
    manage.built_library().write_bytes(b"a later build")
    assert installation.check_plug_in().command == f'agogic daw install --to "{tmp_path / "plug ins"}"'


@pytest.mark.parametrize(
    ("ports", "missing", "status", "command"),
    [
        ({"Roland": True, "Sequencer": False}, None, "ok", None),
        ({"Midi Through": False, "Sequencer": False}, None, "advice", 'agogic play --midi "Sequencer"'),
        ({"Midi Through": False}, None, "advice", "agogic play --panel"),
        ({}, "It is not installed.", "advice", "pip install"),
    ],
)
def test_each_lack_of_a_keyboard_has_its_way_out(monkeypatch, ports, missing, status, command):
    listed = [DeviceInfo("midi", name, "ALSA", is_keyboard) for name, is_keyboard in ports.items()]
    monkeypatch.setattr(keyboards, "midi_devices", lambda: listed)
    monkeypatch.setattr(keyboards, "missing_midi", lambda: missing)
    check = keyboards.check_keyboards()
    assert check.status == status and (check.command or "").startswith(command or "")
