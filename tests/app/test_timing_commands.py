import numpy as np
import pytest
import soundfile

from tests.support.command import agogic, assert_one_line_error, json_lines
from tests.support.drummer import drummed, steady
from tests.support.music import slowing_into_three, write_midi

KEYS = ["file", "bpm", "metre", "beats", "downbeats", "curve", "metres", "reason", "second_reading"]


def test_many_files_come_in_order_and_a_bad_one_stops_nothing(tmp_path):
    soundfile.write(tmp_path / "beat.wav", drummed(steady(104, 8)), 22050)
    soundfile.write(tmp_path / "silence.wav", np.zeros(90000), 22050)
    result = agogic("tempo", "beat.wav", "missing.wav", "silence.wav", "--json", cwd=tmp_path)
    beat, silence = json_lines(result.stdout)
    assert result.returncode == 2 and len(result.stderr.splitlines()) == 1 and "missing.wav" in result.stderr
    assert list(beat) == KEYS and (beat["bpm"], beat["metre"]) == (pytest.approx(104, abs=0.5), "4/4")
    assert silence == dict.fromkeys(KEYS) | {"file": "silence.wav", "reason": "it is silent"}


def test_rhythm_tells_the_metres_and_writes_a_score_and_a_picture(tmp_path):
    write_midi(tmp_path / "take.mid", slowing_into_three()[0])
    result = agogic("rhythm", "take.mid", "-o", "a.musicxml", "--plot", "a.png", cwd=tmp_path)
    assert (result.returncode, result.stderr) == (0, "")
    assert "4/4, 3/4 from 17.9" in result.stdout and "16 bars" in result.stdout
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")
    assert "<score-partwise" in (tmp_path / "a.musicxml").read_text()


@pytest.mark.parametrize(
    ("flags", "word"), [(["-o", "piece.mid"], "replace"), (["-o", "a.wav"], ".musicxml"), (["--model", "ngram"], "hmm")]
)
def test_rhythm_explains_what_it_cannot_do(piece, agogic_here, flags, word):
    assert_one_line_error(agogic_here("rhythm", "piece.mid", *flags), word)
