"""Agogic under Wine, built there by Zig. Wine is not Windows: it has no MIDI ports, and a sound server for a card."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import soundfile

from agogic.offline.corpora.store import Recording, write_corpus
from tests.support import pipewire
from tests.support.command import assert_one_line_error, json_lines
from tests.support.manual import LINES, is_live, with_stand_ins
from tests.support.measures import cents, decibels, peak_hz
from tests.support.music import write_midi
from tests.support.pipewire import MICROPHONE, SPEAKERS, PipeWire
from tests.support.plug_in import assert_same
from tests.support.sound import RATE_HZ, drums, sine_recording, string
from tests.support.waiting import eventually
from tests.support.windows_install import CLONE, DATA_HOME, SCRIPTS, compilers_words, install, powershell_lines
from tests.support.wine import CAN_RUN, PROFILE, wine

pytestmark = [
    pytest.mark.hosts,
    pytest.mark.skipif(not (CAN_RUN and pipewire.CAN_RUN), reason="needs Wine, MinGW-w64, micromamba and PipeWire"),
]
PYTHON = SCRIPTS / "python.exe"
NAME = "Dvořák 日本"
WINDOWS_LIBRARIES = {"kernel32.dll", "ntdll.dll"}
PIECE_FRAMES = RATE_HZ // 4
FEWEST_PASSED_TESTS = 1300


@pytest.fixture(scope="module")
def windows():
    with wine() as system:
        install(system)
        write_corpus(DATA_HOME / "corpora" / "sine", [sine_recording(69, seconds=8)])
        yield system


@pytest.fixture
def folder(windows, monkeypatch):
    """The current one, here and under Wine."""
    shutil.rmtree(music := PROFILE / "My music", ignore_errors=True)
    music.mkdir()
    monkeypatch.chdir(music)
    return music


@pytest.fixture
def server(windows, monkeypatch):
    with PipeWire() as started:
        monkeypatch.setitem(windows.environment, "PULSE_SERVER", started.environment["PULSE_SERVER"])
        yield started


def pieces_of(sound):
    return sound[: len(sound) // PIECE_FRAMES * PIECE_FRAMES, 0].reshape(-1, PIECE_FRAMES)


def held_note(sound):
    """Its pitch and level, as medians, which a dropout on a busy machine does not move."""
    levels_db = np.array([decibels(each) for each in pieces_of(sound)])
    sounding = pieces_of(sound)[levels_db > levels_db.max() - 10]
    assert levels_db.max() > -60 and len(sounding) >= 8
    return np.median([peak_hz(each) for each in sounding]), np.median([decibels(each) for each in sounding])


def play_a4(windows, server, *flags):
    """Gives the command's result, and what the speakers got."""
    write_midi("a4.mid", [(0.5, 6, 69, 100)])
    with server.recording() as so_far:
        result = windows.run("agogic", "play", "--file", "a4.mid", "--corpus", "sine", *flags)
        ended_frames = len(so_far())
        eventually(lambda: len(so_far()) > ended_frames)
        return result, so_far()


def assert_sounds_as_rendered(windows, heard):
    windows.output_of("agogic", "render", "a4.mid", "--corpus", "sine", "-o", "a4.wav")
    (heard_hz, heard_db), (_, rendered_db) = held_note(heard), held_note(soundfile.read("a4.wav")[0])
    print(f"{heard_hz:.2f} Hz, {heard_db - rendered_db:+.2f} dB from the render")
    assert abs(cents(heard_hz, 440)) < 2
    assert heard_db == pytest.approx(rendered_db, abs=1)


def test_zig_built_it_to_need_only_windows_and_python(windows):
    assert windows.run("cmd", "/c", "gcc --version || clang --version || cl").returncode != 0
    package = SCRIPTS.parent / "Lib" / "site-packages" / "agogic"
    built = [path for path in package.rglob("*") if path.suffix in (".pyd", ".dll", ".lib", ".pdb")]
    assert sorted(path.name.partition(".")[0] for path in built) == ["_library", "_native"], compilers_words()
    for path in built:
        listing = subprocess.run(["x86_64-w64-mingw32-objdump", "-p", path], capture_output=True, errors="replace")
        needed = {name.lower() for name in re.findall(r"DLL Name: (\S+)", listing.stdout)}
        beyond_windows = {name for name in needed - WINDOWS_LIBRARIES if not name.startswith("api-ms-win-")}
        assert beyond_windows == ({"python311.dll"} if path.name.startswith("_native") else set())


def test_the_readmes_commands_run(windows, folder, server):
    """A stand-in is the concert grand, so that nothing is downloaded."""
    write_corpus(DATA_HOME / "corpora" / "salamander", [Recording(string(60), RATE_HZ, 60, 80)])
    for words in dict.fromkeys(map(tuple, powershell_lines()[1] + LINES["README.md"])):
        with_stand_ins(words)
        is_endless = is_live(words) and words[0] != "doctor"
        result = windows.run("agogic", *words, *["--seconds", 1] * is_endless)
        assert result.returncode == 0, (words, result.stderr)
        assert not is_endless or "WASAPI" in result.stderr, (words, result.stderr)
        assert "-o" not in words or Path(words[words.index("-o") + 1]).exists()
    shutil.rmtree(DATA_HOME / "corpora" / "salamander")


@pytest.mark.parametrize("flags", [[], ["--rate", 44100]], ids=["plain", "another rate"])
def test_it_plays_in_tune_through_wasapi(windows, folder, server, flags):
    result, heard = play_a4(windows, server, *flags)
    assert result.returncode == 0 and "WASAPI" in result.stderr, result.stderr
    assert_sounds_as_rendered(windows, heard)


def test_exclusive_mode_plays_or_is_refused_in_one_line(windows, folder, server):
    result, heard = play_a4(windows, server, "--exclusive")
    print(result.stderr)
    if result.returncode:
        assert_one_line_error(result, "could not be opened", "without --exclusive")
    else:
        assert_sounds_as_rendered(windows, heard)


def test_it_hears_the_tempo_of_a_microphone(windows, server):
    with server.sounding_into(MICROPHONE, drums(115, 180)[0]):
        result = windows.run("agogic", "listen", "--json", "--seconds", 15, "--block", 4096)
    assert result.returncode == 0 and "WASAPI" in result.stderr, result.stderr
    bpms = [line["bpm"] for line in json_lines(result.stdout) if line.get("bpm")]
    print(f"{np.median(bpms):.1f} BPM")
    assert np.median(bpms) == pytest.approx(115, rel=0.02)


def test_devices_names_the_speakers_and_the_microphone(windows, server):
    listed = windows.output_of("agogic", "devices").splitlines()
    assert all(any(name in line and "WASAPI" in line for line in listed) for name in (SPEAKERS, MICROPHONE)), listed


def test_the_doctor_finds_wasapi_and_says_so_when_there_is_no_sound(windows, server):
    windows.output_of("agogic", "daw", "install")
    checks = {each["name"]: each for each in json_lines(windows.output_of("agogic", "doctor", "--json"))}
    print(checks)
    assert [checks[name]["status"] for name in ("audio", "microphone", "plug-in")] == ["ok"] * 3
    assert "WASAPI" in checks["audio"]["finding"] and " ms " in checks["latency"]["finding"]
    assert not any("sudo" in (each["command"] or "") for each in checks.values())
    server.stop()
    result = windows.run("agogic", "doctor", "--json")
    assert (result.returncode, json_lines(result.stdout)[0]["status"]) == (2, "fault")


def test_piped_names_keep_their_letters_and_wildcards_find_them(windows, folder, piece):
    for number in (1, 2):
        said = windows.output_of("agogic", "render", piece, "--corpus", "sine", "-o", f"{NAME} {number}.wav")
        assert said.startswith(f"{NAME} {number}.wav: ")
    result = windows.run("agogic", "tempo", "*.wav", f"no {NAME}.wav")
    assert [line.partition(":")[0] for line in result.stdout.splitlines()] == [f"{NAME} 1.wav", f"{NAME} 2.wav"]
    assert result.returncode == 2 and f'"no {NAME}.wav" could not be read' in result.stderr
    assert json.loads(windows.output_of("agogic", "tempo", f"{NAME} 1.wav", "--json"))["file"] == f"{NAME} 1.wav"


@pytest.mark.parametrize(("piano", "style"), [("model", "singing"), ("sine", "bold")])
def test_the_vst3_renders_a_live_render_in_pedalboard(windows, folder, part, piano, style):
    bundle = re.match(r"Installed (.*\.vst3)\n", windows.output_of("agogic", "daw", "install"))[1]
    windows.output_of("agogic", "render", part, "--live", "--corpus", piano, "--style", style, "-o", "live.wav")
    expected = soundfile.read("live.wav")[0]
    library = rf"{bundle}\Contents\x86_64-win\Agogic.vst3"
    arguments = [library, part, len(expected), folder / "hosted.npy", f"piano={piano}", f"style={style}"]
    windows.output_of(PYTHON, "-m", "tests.support.pedalboard_host", *arguments, cwd=CLONE)
    assert_same(np.load("hosted.npy"), expected)


def test_the_tests_that_need_no_jack_pass(windows, tmp_path):
    command = [PYTHON, "-m", "pytest", "-q", "--color=no", "--tb=short", "-n", 2, "--dist", "loadgroup"]
    command += ["--junitxml", tmp_path / "results.xml"]
    print(windows.output_of(*command, cwd=CLONE, env={"OPENBLAS_NUM_THREADS": "1"}, patience_s=3600))
    counts = ElementTree.parse(tmp_path / "results.xml").find("testsuite").attrib
    assert int(counts["tests"]) - int(counts["skipped"]) >= FEWEST_PASSED_TESTS
