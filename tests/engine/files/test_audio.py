import os

import numpy as np
import pytest
import soundfile

from agogic.engine.errors import AgogicError
from agogic.engine.files.audio import read_audio
from agogic.engine.files.audio_output import write_audio
from agogic.engine.files.paths import check_output
from tests.support.systems import needs_links, needs_names_in_bytes

RAMP = np.linspace(-0.9, 0.9, 100_000, dtype=np.float32).reshape(-1, 2)


@pytest.mark.parametrize(
    "name", ["a.wav", "b c.FLAC", "рояль.aiff", pytest.param("caf\udce9/a.wav", marks=needs_names_in_bytes)], ids=ascii
)
def test_audio_survives_the_round_trip(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    with write_audio(tmp_path / name, 44100) as writer:
        writer.write(RAMP)
    with read_audio(tmp_path / name) as reader:
        assert reader.rate_hz == 44100
        np.testing.assert_allclose(np.vstack(list(reader)), RAMP, atol=3e-7)


@pytest.mark.parametrize(("frames", "channels"), [(0, 2), (1001, 1), (1000, 1), (1001, 2), (1001, 6)])
def test_a_wav_file_has_the_bytes_that_libsndfile_writes(tmp_path, frames, channels):
    steps = np.random.default_rng(0).integers(-(2**23) - 2**21, 2**23 + 2**21, (frames, channels))
    with write_audio(tmp_path / "ours.wav", 44100, channels) as writer:
        for piece in np.array_split(steps.astype(np.float32) / 2**23, 3):
            writer.write(piece)
    soundfile.write(tmp_path / "theirs.wav", steps.clip(-(2**23), 2**23 - 1).astype(np.int32) << 8, 44100, "PCM_24")
    assert (tmp_path / "ours.wav").read_bytes() == (tmp_path / "theirs.wav").read_bytes()


def test_an_interrupted_write_leaves_the_old_file_and_no_other(tmp_path):
    (tmp_path / "a.wav").write_text("old")
    with pytest.raises(KeyboardInterrupt), write_audio(tmp_path / "a.wav", 48000) as writer:
        writer.write(RAMP)
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_finished_file_is_kept_when_its_name_has_been_taken(tmp_path):
    with (
        pytest.raises(AgogicError, match="The result is in") as raised,
        write_audio(tmp_path / "a.wav", 48000) as writer,
    ):
        writer.write(RAMP)
        (tmp_path / "a.wav").mkdir()
    assert soundfile.info(str(raised.value).split('"')[-2]).frames == len(RAMP)


def test_a_cut_off_file_gives_what_it_has(tmp_path):
    soundfile.write(tmp_path / "a.wav", RAMP, 48000)
    (tmp_path / "a.wav").write_bytes((tmp_path / "a.wav").read_bytes()[:-4000])
    with read_audio(tmp_path / "a.wav") as reader:
        assert sum(map(len, reader)) == len(RAMP) - 1000


@pytest.mark.parametrize("link", [os.link, pytest.param(os.symlink, marks=needs_links)])
def test_an_output_cannot_be_an_input_under_another_name(tmp_path, piece, link):
    link(piece, tmp_path / "link.mid")
    with pytest.raises(AgogicError, match="would replace"):
        check_output(tmp_path / "link.mid", [None, piece])
