"""All of a file's sound is read, at its right time, or a warning says what is missing."""

import io
import os
import platform
import random
import re
import subprocess
import sys
import threading
from contextlib import suppress
from functools import cache
from mmap import ACCESS_READ, mmap
from pathlib import Path

import numpy as np
import pytest
import soundfile

from agogic.engine.errors import AgogicError
from agogic.engine.files import containers, ffmpeg
from agogic.engine.files.audio import load_audio, read_audio
from tests.support.systems import needs_ffmpeg, not_on_windows

BURSTS_S = [0.2, 0.7]
FORMATS = {"VORBIS": "OGG", "OPUS": "OGG", "MPEG_LAYER_III": "MP3"}
ID3_V1 = b"TAG" + bytes(125)


def bursts(rate_hz):
    """A second of them."""
    times_s = np.arange(rate_hz) / rate_hz
    return 0.5 * np.sin(2 * np.pi * 900 * times_s) * sum((times_s >= at) & (times_s < at + 0.1) for at in BURSTS_S)


@cache
def saved(kind, rate_hz=16000, channels=1):
    file, options = io.BytesIO(), {"format": FORMATS.get(kind, kind), "subtype": kind if kind in FORMATS else None}
    soundfile.write(file, np.tile(bursts(rate_hz)[:, None], channels), rate_hz, **options)
    return file.getvalue()


def id3(content):
    return b"ID3\3\0\0" + bytes(len(content) >> shift & 0x7F for shift in (21, 14, 7, 0)) + content


def bursts_in(path):
    audio, rate_hz = load_audio(path, 60)
    loud = np.flatnonzero(abs(audio[:, 0]) > 0.25)
    return (loud[np.diff(loud, prepend=-rate_hz) > 0.1 * rate_hz] / rate_hz).tolist()


@pytest.fixture
def file_of(tmp_path, monkeypatch):
    monkeypatch.setattr(ffmpeg, "is_installed", lambda: False)

    def joined(*contents):
        (tmp_path / "joined").write_bytes(b"".join(contents))
        return tmp_path / "joined"

    return joined


@pytest.mark.parametrize("kind", [*FORMATS, "FLAC", "WAV", "AIFF", "RF64", "CAF"])
def test_recordings_in_a_row_are_one_whatever_their_rates_and_channels(file_of, caplog, capfd, kind):
    path = file_of(saved(kind), saved(kind), saved(kind, 24000, 2), saved(kind, 8000))
    assert bursts_in(path) == pytest.approx([n + at for n in range(4) for at in BURSTS_S], abs=0.003)
    with read_audio(path) as reader:
        assert (reader.rate_hz, reader.duration_s, sum(map(len, reader))) == (24000, 4, 96000)
    with pytest.raises(AgogicError, match="which is the limit"), read_audio(path, 3.5):
        pytest.fail("It was opened.")
    assert not caplog.text and not capfd.readouterr().err


def test_tags_between_mp3s_are_not_sound_and_one_need_not_state_its_length(file_of, caplog, capfd):
    mp3 = saved("MPEG_LAYER_III")
    unstated = mp3[mp3.index(mp3[:2], 4) :]
    found_s = bursts_in(file_of(id3(mp3), mp3, ID3_V1, id3(mp3), mp3, unstated, ID3_V1))
    encoder_delay_s = 1105 / 16000
    assert found_s == pytest.approx([n + at for n in (0, 1, 2 + encoder_delay_s) for at in BURSTS_S], abs=0.003)
    assert not caplog.text and not capfd.readouterr().err


@needs_ffmpeg
def test_mp3s_that_a_program_has_joined_under_a_new_header_are_not_cut_off(file_of, caplog):
    part = file_of(saved("MPEG_LAYER_III"))
    command = ["ffmpeg", "-v", "error", "-i", f"concat:{part}|{part}", "-c", "copy", part.with_name("both.mp3")]
    subprocess.run(command, check=True)
    assert len(bursts_in(command[-1])) == 4 and not caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_the_search_for_recordings_leaves_little_of_a_file_in_memory(file_of):
    def mapped_kb():
        return int(re.search(r"RssFile:\s*(\d+)", Path("/proc/self/status").read_text())[1])

    flac, size = saved("FLAC"), 4 * containers.WINDOW_BYTES - 3
    with file_of(flac.ljust(size), flac).open("rb") as file, mmap(file.fileno(), 0, access=ACCESS_READ) as content:
        before_kb = mapped_kb()
        assert [each.spans[0].start for each in containers.recordings_in(content)] == [0, size]
        assert mapped_kb() - before_kb < size / 2 / 1024


@pytest.mark.parametrize("kind", ["VORBIS", "MPEG_LAYER_III", "FLAC"])
def test_a_recording_that_is_cut_off_does_not_cost_the_next(file_of, caplog, capfd, kind):
    path = file_of(saved(kind), saved(kind)[:-600], saved(kind))
    audio, rate_hz = load_audio(path, 60)
    assert np.array_equal(audio[-rate_hz:], audio[:rate_hz]) and len(audio) >= 2 * rate_hz
    assert "holds 3 recordings. Number 2" in caplog.text and not capfd.readouterr().err


@pytest.mark.parametrize("kind", ["WAV", "AIFF", "W64", "RF64", "FLAC", "MPEG_LAYER_III"])
def test_a_file_that_is_cut_off_says_so(file_of, caplog, capfd, kind):
    assert 0 < len(load_audio(file_of(saved(kind)[:-200]), 60)[0]) < 16000
    assert ("cut off" in caplog.text or "damaged" in caplog.text) and not capfd.readouterr().err


@pytest.mark.parametrize("kind", ["VORBIS", "OPUS", "MPEG_LAYER_III"])
def test_a_hole_a_cut_or_something_else_at_the_end_is_said(file_of, caplog, capfd, kind):
    file = io.BytesIO()
    soundfile.write(file, np.random.default_rng(0).normal(0, 0.1, 48000), 8000, kind, format=FORMATS[kind])
    content, middle = file.getvalue(), len(file.getvalue()) // 2
    load_audio(file_of(content[:middle], bytes(900), content[middle + 900 :]), 60)
    assert "is damaged" in caplog.text and not capfd.readouterr().err
    assert 0 < len(load_audio(file_of(content[:-200]), 60)[0]) < 48000 and "cut off" in caplog.text
    assert len(load_audio(file_of(content, saved("WAV")), 60)[0]) == 48000 and "something else" in caplog.text


@not_on_windows("named pipes")
def test_a_chain_in_a_pipe_is_said_to_go_on(tmp_path, caplog):
    os.mkfifo(pipe := tmp_path / "pipe")
    (feeder := threading.Thread(target=pipe.write_bytes, args=[saved("VORBIS") * 3])).start()
    assert len(load_audio(pipe, 60)[0]) == 16000 and "not through a pipe" in caplog.text
    feeder.join()


def test_mangled_chains_are_read_or_refused_without_a_line_from_a_decoder(file_of, capfd):
    dice = random.Random(0)
    for kind in ["VORBIS", "MPEG_LAYER_III", "MPEG_LAYER_III", "WAV", "W64", "RF64"] * 6:
        content = bytearray(saved(kind) * 2)
        for _ in range(6):
            place = dice.randrange(len(content) if dice.random() < 0.8 else 50)
            content[place : place + dice.choice([1, 1, 90])] = dice.randbytes(1)
        with suppress(AgogicError):
            assert np.isfinite(load_audio(file_of(content), 60)[0]).all()
    assert not capfd.readouterr().err or "glibc" not in platform.libc_ver()


def filmed(path, *flags):
    """The inputs are a picture, the bursts half a second late, and silence."""
    soundfile.write(sound := path.with_name("bursts.wav"), bursts(48000), 48000)
    command = ["ffmpeg", "-v", "error", "-f", "lavfi", "-i", "color=s=16x16:d=2", "-itsoffset", "0.5", "-i", sound]
    subprocess.run([*command, "-f", "lavfi", "-t", "1", "-i", "anullsrc", "-map", "0", *flags, path], check=True)
    return path


@needs_ffmpeg
def test_a_video_gives_its_default_track_with_its_late_start_and_its_gaps(tmp_path, caplog):
    flags = ["-map", "2", "-map", "1", "-disposition:a:0", "0", "-disposition:a:1", "default", "-c:a", "pcm_s16le"]
    path = filmed(tmp_path / "a.mkv", *flags, "-c:v", "mpeg4", "-filter:a:1", "aselect='not(between(t,0.9,1.1))'")
    assert bursts_in(path) == pytest.approx([0.7, 1.2], abs=0.003)
    assert "2 tracks of sound; number 2, the default" in caplog.text


@needs_ffmpeg
def test_a_broadcast_counts_from_its_picture(tmp_path, caplog):
    assert bursts_in(filmed(tmp_path / "a.ts", "-map", "1")) == pytest.approx([0.7, 1.2], abs=0.003)
    assert not caplog.text


@needs_ffmpeg
def test_a_video_that_is_cut_off_says_so(tmp_path, caplog):
    path = filmed(tmp_path / "a.mkv", "-map", "1", "-c:a", "pcm_s16le", "-c:v", "mpeg4")
    path.write_bytes(path.read_bytes()[:50000])
    assert bursts_in(path) == pytest.approx([0.7], abs=0.003) and "cut off" in caplog.text


@needs_ffmpeg
def test_wavpack_files_in_a_row_are_one(tmp_path):
    command = ["ffmpeg", "-v", "error", "-i", "-", "-ac", "6", tmp_path / "one.wv"]
    subprocess.run(command, input=saved("WAV"), check=True)
    (tmp_path / "two.wv").write_bytes(2 * (tmp_path / "one.wv").read_bytes())
    audio, rate_hz = load_audio(tmp_path / "two.wv", 60)
    assert len(audio) == 2 * rate_hz and audio[rate_hz:].any()
