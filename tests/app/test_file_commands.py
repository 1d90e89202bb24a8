import os

import mido
import numpy as np
import pytest
import soundfile

from agogic.app.api import Sound, render, stylize_file
from tests.support.command import agogic, assert_one_line_error, json_lines
from tests.support.measures import difference_db
from tests.support.music import performance, write_midi
from tests.support.sound import RATE_HZ, drums

pytestmark = pytest.mark.usefixtures("model")


@pytest.fixture
def without_portaudio(tmp_path):
    """An environment in which sounddevice fails as it does when the library is missing."""
    (tmp_path / "sounddevice.py").write_text("raise OSError('PortAudio library not found')")
    return os.environ | {"PYTHONPATH": str(tmp_path)}


def test_render_writes_what_the_python_api_returns(tmp_path, piece, without_portaudio):
    flags = ["--style", "bold", "--max-delay", 0]
    result = agogic("render", piece, "-o", tmp_path / "a.wav", *flags, env=without_portaudio)
    assert (result.returncode, result.stderr) == (0, "")
    audio, rate_hz = soundfile.read(tmp_path / "a.wav")
    assert rate_hz == 48000 and abs(audio[:240]).max() > 0.001
    assert difference_db(audio, render(piece, Sound(style="bold", max_delay_s=0))) < -90
    assert abs(audio[-100:]).max() < 1e-4


def test_the_demo_reports_the_rubato_and_pedal_of_the_file_that_it_wrote(tmp_path, without_portaudio):
    result = agogic("demo", "-o", tmp_path / "new" / "demo", env=without_portaudio)
    assert result.returncode == 0 and "Not played" in result.stderr
    styled = mido.MidiFile(tmp_path / "new" / "demo" / "prelude-styled.mid")
    presses = sum(each.is_cc(64) and each.value > 0 for each in styled)
    assert presses > 4 and f"pedal pressed {presses} times" in result.stdout
    slowest, _, fastest = result.stdout.split("Rubato from")[1].split()[:3]
    assert int(slowest) < 66 and int(fastest) > 72 and "169 notes at 72 BPM" in result.stdout
    (audio,) = (tmp_path / "new" / "demo").glob("*.wav")
    assert str(audio) in result.stdout and soundfile.info(audio).duration > 20


def test_stylize_changes_notes_and_keeps_all_else(tmp_path, agogic_here):
    source = mido.MidiFile(write_midi(tmp_path / "in.mid", performance(count=40)))
    others = [mido.MetaMessage("track_name", name="Été"), mido.MetaMessage("set_tempo", tempo=400000, time=900)]
    others += [mido.Message("control_change", control=7, value=90, time=5), mido.Message("note_on", channel=9)]
    source.tracks.append(mido.MidiTrack([*others, mido.Message("program_change"), mido.Message("sysex", data=[1, 2])]))
    source.save(tmp_path / "in.mid")
    for strength in (0, 1):
        flags = ["--live", "--style", "crisp", "--strength", strength]
        assert agogic_here("stylize", tmp_path / "in.mid", *flags, "-o", tmp_path / f"{strength}.mid").returncode == 0
    before, unchanged, styled = (mido.MidiFile(tmp_path / f"{name}.mid").tracks for name in ("in", 0, 1))
    assert unchanged == before and styled[1] == before[1] and len(styled[0]) == len(before[0])
    strikes = [[message for message in tracks[0] if message.type == "note_on"] for tracks in (before, styled)]
    assert [message.note for message in strikes[0]] == [message.note for message in strikes[1]]
    assert len({message.velocity for message in strikes[1]}) > 5


@pytest.mark.parametrize("live", [False, True])
def test_a_stretched_note_ends_before_another_track_repeats_it(tmp_path, live):
    hands = [performance(count=40, legato=0.4, step_s=0.4) * (1, 1, 0, 1) + (delay_s, 0, 60, 0) for delay_s in (0, 0.2)]
    tracks = [mido.MidiFile(write_midi(tmp_path / "in.mid", hand[hand[:, 1] < 0.2])).tracks[0] for hand in hands]
    mido.MidiFile(tracks=tracks).save(tmp_path / "in.mid")
    stylize_file(tmp_path / "in.mid", tmp_path / "out.mid", "singing", strength=1, live=live, pedal=False)
    kinds = [message.type for message in mido.MidiFile(tmp_path / "out.mid") if not message.is_meta]
    assert kinds == ["note_on", "note_off"] * 80


def test_listen_prints_json_and_goes_on_after_a_bad_file(tmp_path, without_portaudio):
    (tmp_path / "torn.wav").write_bytes(b"RIFF")
    stereo = np.column_stack([np.zeros(8 * RATE_HZ), drums(100, 8)[0]])
    soundfile.write(tmp_path / "my drums.flac", stereo, RATE_HZ)
    result = agogic("listen", "--file", "torn.wav", "my drums.flac", "--json", cwd=tmp_path, env=without_portaudio)
    assert result.returncode == 2 and len(result.stderr.splitlines()) == 1 and "torn.wav" in result.stderr
    last = {line["event"]: line for line in json_lines(result.stdout)}
    common = {"event", "time", "at", "file"}
    assert set(last["onset"]) == common and set(last["beat"]) == common | {"position"}
    assert set(last["tempo"]) == common | {"bpm", "confidence", "beats_per_bar", "subdivision", "metre"}
    assert last["tempo"]["bpm"] == pytest.approx(100, abs=0.5) and last["tempo"]["file"] == "my drums.flac"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("render text.txt -o a.wav", ["text.txt", "not a MIDI file"]),
        ("render absent.mid -o a.wav", ["absent.mid", "No such file"]),
        ("render . -o a.wav", ["directory"]),
        ("render piece.mid -o absent/a.wav", ["no folder"]),
        ("render piece.mid -o a.xyz", ["a.xyz", ".wav"]),
        ("render piece.mid -o a.wav --corpus grand", ["grand", "model"]),
        ("render piece.mid -o a.wav --style text.txt", ["text.txt", "not a MIDI file"]),
        ("render piece.mid -o a.wav --strength 2", ["--strength"]),
        ("render piece.mid -o a.wav --strength nan", ["strength"]),
        ("render piece.mid", ["--output"]),
        ("stylize piece.mid --live --style bold -o piece.mid", ["would replace"]),
        ("stylize piece.mid --live --style bold -o a.wav", [".mid"]),
        ("render piece.mid -o a.flac --rate 383999", ["383999 Hz"]),
        pytest.param(f"render piece.mid -o {'a' * 300}.wav", ["too long"], id="long name"),
        ("listen --file text.txt", ["text.txt", "not an audio file"]),
        ("listen --file", ["--file"]),
        ("listen --backend jack", ["JACK", "--backend"]),
        ("play --file piece.mid --stats piece.mid", ["would replace"]),
        ("dance", ["dance"]),
    ],
)
def test_bad_input_gets_one_line_and_leaves_no_file(tmp_path, piece, agogic_here, arguments, words):
    (tmp_path / "text.txt").write_text("neither MIDI nor audio")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    # Looking for a device would load its libraries into this process.
    result = (agogic if "--backend" in arguments else agogic_here)(*arguments.split())
    if "PortAudio" in result.stderr:
        pytest.skip("PortAudio is not installed")
    assert_one_line_error(result, *words)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize("command", ["play", "listen", "devices"])
def test_live_commands_say_how_to_get_portaudio(command, without_portaudio):
    assert_one_line_error(agogic(command, env=without_portaudio), "libportaudio2")


@pytest.mark.parametrize(("command", "missing"), [("play", "no audio output"), ("listen", "no audio input")])
def test_a_machine_without_sound_gets_one_line(command, missing):
    listed = agogic("devices", "--json")
    if listed.returncode or listed.stdout:
        pytest.skip("this machine has devices, or no PortAudio")
    assert_one_line_error(agogic(command), missing)


def test_plugins_are_listed_with_their_parameters():
    assert "  strength: How far" in agogic("plugins").stdout
