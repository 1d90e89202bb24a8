"""Audio as people have it gives the result of a clean file, or a message that names the cause."""

import struct
import subprocess
import sys
from contextlib import ExitStack, suppress

import numpy as np
import pytest
import soundfile
import soxr
from hypothesis import given
from hypothesis import strategies as st

from agogic.app.api import AgogicError, Onset, find_onsets, track
from agogic.engine.chain import Chain
from agogic.engine.dsp.channels import checked_audio
from agogic.engine.files import ffmpeg
from agogic.engine.files.audio import load_audio, read_audio
from agogic.engine.hosts.offline import OfflineHost
from agogic.plugins.onsets.plugin import OnsetDetector
from tests.support.measures import difference_db
from tests.support.sound import RATE_HZ, string, take_of
from tests.support.systems import needs_ffmpeg, not_on_windows

STRIKES_S = [0.2, 0.6, 1.1, 1.4]
MONO = take_of([(time_s, string(55 + 5 * n, 0.8)) for n, time_s in enumerate(STRIKES_S)], 2.4)[:, 0]
SILENCE, INTEGERS = np.zeros_like(MONO), np.rint(MONO * 32767).astype("<i2")


def read(path):
    with read_audio(path) as reader:
        audio = np.vstack([np.zeros((0, 1)), *(piece[:, :1] for piece in reader)])[:, 0]
        assert reader.duration_s == pytest.approx(len(audio) / reader.rate_hz, abs=0.05)
    return audio


def wav(samples, *, width=2, data_bytes=None, after=b"", rate_hz=RATE_HZ, channels=1):
    size = len(samples) if data_bytes is None else data_bytes
    form = struct.pack("<IHHIIHH", 16, 1, channels, rate_hz, rate_hz * width * channels, width * channels, 8 * width)
    head = b"WAVEfmt " + form + b"data" + struct.pack("<I", size)
    return b"RIFF" + struct.pack("<I", min(2**32 - 1, len(head) + size + len(after))) + head + samples + after


def with_holes(audio):
    holed = audio.copy()
    holed[[500, 15000, 60000, 60001]] = np.nan, np.inf, -np.inf, np.nan
    return holed


LAYOUTS = {
    "a silent channel": [SILENCE, MONO],
    "an inverted channel": [MONO, -MONO],
    "surround with an inverted channel": [SILENCE, SILENCE, MONO, SILENCE, SILENCE, -MONO],
    "an offset": [MONO + 0.3, MONO - 0.1],
    "samples that are not finite": [with_holes(MONO)] * 3,
}


@pytest.fixture(scope="module")
def clean_s():
    found = find_onsets(MONO, RATE_HZ)
    assert found == pytest.approx(STRIKES_S, abs=0.02)
    return found


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_channels_give_the_onsets_of_a_clean_file(tmp_path, clean_s, layout):
    soundfile.write(tmp_path / "a.wav", np.column_stack(LAYOUTS[layout]), RATE_HZ, "FLOAT")
    assert find_onsets(tmp_path / "a.wav") == pytest.approx(clean_s, abs=0.002)
    live_s = [found.time_s for found in track(tmp_path / "a.wav") if isinstance(found, Onset)]
    assert live_s == pytest.approx(clean_s, abs=0.002)
    assert load_audio(tmp_path / "a.wav", 9)[0].std(axis=0).max() > MONO.std() / 4


def test_an_inverted_microphone_does_not_cancel_in_the_live_chain(clean_s):
    found = OfflineHost(Chain([OnsetDetector()], RATE_HZ)).listen([np.column_stack([MONO, -MONO])])
    assert [onset.time_s for onset in found] == pytest.approx(clean_s, abs=0.002)


@pytest.mark.parametrize(
    ("name", "rate_hz", "options"),
    [
        ("a.wav", 8000, {"subtype": "ULAW"}),
        ("A B.WAV", 192000, {"subtype": "DOUBLE", "endian": "BIG"}),
        ("a.wav", 44100, {"format": "RF64"}),
        ("a.wav", 96000, {"format": "WAVEX", "subtype": "PCM_24"}),
        ("ピアノ.flac", 88200, {}),
        ("a.ogg", 32000, {}),
        ("a.mp3", 44100, {}),
        ("mp3 in disguise.wav", 48000, {"format": "MP3"}),
        ("a.aiff", 22050, {}),
    ],
)
def test_any_format_and_rate_gives_them_too(tmp_path, clean_s, name, rate_hz, options):
    soundfile.write(tmp_path / name, soxr.resample(MONO, RATE_HZ, rate_hz), rate_hz, **options)
    # Out of digital silence, a converter's pre-echo is itself the first onset.
    assert find_onsets(tmp_path / name) == pytest.approx(clean_s, abs=0.05)


WAVS = {
    "a header of zeros": wav(INTEGERS.tobytes(), data_bytes=0),
    "a header from some seconds before": wav(INTEGERS.tobytes(), data_bytes=20000),
    "a header for an endless stream": wav(INTEGERS.tobytes(), data_bytes=2**32 - 1),
    "a large chunk after the sound": wav(INTEGERS.tobytes(), after=b"LIST" + struct.pack("<I", 9000) + b"x" * 9000),
    "a tag after the file": wav(INTEGERS.tobytes()) + b"ID3\3" + b"x" * 9000,
    "padding": wav(INTEGERS.tobytes()) + b"\x55" * 300,
    "64-bit integers": wav((INTEGERS.astype("<i8") << 48).tobytes(), width=8),
}


@pytest.mark.parametrize("quirk", WAVS)
def test_a_wav_with_a_quirk_gives_all_of_its_sound_and_no_more(tmp_path, caplog, quirk):
    (tmp_path / "a.wav").write_bytes(WAVS[quirk])
    assert np.array_equal(read(tmp_path / "a.wav"), INTEGERS / 32768)
    assert ("more than its header says" in caplog.text) == (quirk in list(WAVS)[:2])


def test_an_mp3_that_states_no_length_is_whole_and_no_descriptor_stays_open(tmp_path, caplog):
    def free_descriptors():
        with ExitStack() as opened:
            return [opened.enter_context((tmp_path / "a.mp3").open("rb")).fileno() for _ in range(8)]

    soundfile.write(tmp_path / "a.mp3", np.random.default_rng(0).normal(0, 0.1, 2 * RATE_HZ), RATE_HZ)
    content = (tmp_path / "a.mp3").read_bytes()
    (tmp_path / "a.mp3").write_bytes(content[content.index(content[:2], 4) :])  # The first frame has the length.
    free = free_descriptors()
    assert len(load_audio(tmp_path / "a.mp3", 60)[0]) >= 2 * RATE_HZ and not caplog.text
    (tmp_path / "refused.wav").write_bytes(b"no sound at all" * 100)
    with pytest.raises(AgogicError):
        load_audio(tmp_path / "refused.wav", 60)
    assert max(free_descriptors()) <= max(free)


@not_on_windows("/dev/stdin")
def test_a_pipe_is_read_at_its_true_length():
    code = "from agogic.engine.files.audio import load_audio; print(len(load_audio('/dev/stdin', 60)[0]))"
    printed = subprocess.check_output([sys.executable, "-c", code], input=WAVS["a header for an endless stream"])
    assert int(printed) == len(MONO)


def test_an_array_of_integers_is_read_at_its_true_level():
    assert np.array_equal(checked_audio(INTEGERS, RATE_HZ)[0][:, 0], INTEGERS / 32768)


def encoded(path, audio, *flags):
    """Through a pipe, so that the encoder cannot go back to state the length."""
    command = ["ffmpeg", "-v", "error", "-f", "f32le", "-ar", str(RATE_HZ), "-i", "-", *flags, "-"]
    path.write_bytes(subprocess.check_output(command, input=audio.astype("<f4").tobytes()))
    return path


@needs_ffmpeg
def test_a_stream_that_states_no_length_is_read_to_its_end_without_clicks(tmp_path, caplog):
    assert difference_db(read(encoded(tmp_path / "a.flac", MONO, "-f", "flac")), MONO) < -60
    # Its loud start makes a guess from the first frames far too short.
    audio = np.concatenate([np.random.default_rng(0).normal(0, 0.2, RATE_HZ // 2), SILENCE, MONO])
    decoded = read(encoded(tmp_path / "a.mp3", audio, "-q:a", "0", "-f", "mp3"))
    encoder_delay = 1105
    assert abs(decoded[encoder_delay:][len(audio) - len(MONO) : len(audio)] - MONO).max() < 0.1 * abs(MONO).max()
    assert caplog.text == ""


@needs_ffmpeg
def test_m4a_is_read_with_ffmpeg_and_asks_for_it_without(tmp_path, clean_s, monkeypatch):
    soundfile.write(tmp_path / "a.wav", MONO, RATE_HZ)
    subprocess.run(["ffmpeg", "-v", "error", "-i", tmp_path / "a.wav", tmp_path / "-a: b.m4a"], check=True)
    monkeypatch.chdir(tmp_path)
    assert find_onsets("-a: b.m4a") == pytest.approx(clean_s, abs=0.012)
    (tmp_path / "list.m4a").write_text("ffconcat version 1.0\nfile a.wav\n")
    with pytest.raises(AgogicError, match="not an audio file"):
        read("list.m4a")
    monkeypatch.setenv("PATH", "")
    with pytest.raises(AgogicError, match="install ffmpeg"):
        read("-a: b.m4a")


@pytest.mark.parametrize(
    ("options", "file_bytes", "cause"),
    [
        ({"rate_hz": 8000}, 13 * 3600 * 16000, "over 12 hours"),
        ({"rate_hz": 1234}, 99, "1234 Hz"),
        ({"channels": 65}, 999, "65 ch"),
    ],
)
def test_audio_past_a_limit_is_refused_unread(tmp_path, options, file_bytes, cause):
    with (tmp_path / "a.wav").open("wb") as file:
        file.write(wav(b"", data_bytes=file_bytes, **options))
        file.truncate(44 + file_bytes)
    with pytest.raises(AgogicError, match=cause), read_audio(tmp_path / "a.wav"):
        pytest.fail("It was opened.")


@given(
    st.sampled_from([wav(bytes(range(240)), data_bytes=0), wav(bytes(range(240)), width=6)]),
    st.lists(st.tuples(st.integers(4, 50), st.sampled_from([0, 1, 3, 7, 32, 64, 254, 255])), max_size=4),
    st.integers(0, 284),
)
def test_a_mangled_wav_is_read_or_refused_but_never_crashes(tmp_path_factory, original, changes, cut):
    content, path = bytearray(original), tmp_path_factory.getbasetemp() / "mangled.wav"
    for position, byte in changes:
        content[position] = byte
    path.write_bytes(content[: len(content) - cut])
    with suppress(AgogicError), pytest.MonkeyPatch.context() as patch:
        patch.setattr(ffmpeg, "is_installed", lambda: False)
        assert np.isfinite(load_audio(path, 60)[0]).all()
