"""Damaged instruments are refused with a message, or imported and played without a bad sample or a stuck voice."""

import os
import random
import re
import shutil

import numpy as np
import pytest

from agogic.app.api import AgogicError
from agogic.engine.chain import Chain
from agogic.engine.events import midi_events
from agogic.engine.progress import no_progress
from agogic.offline.corpora.sfz.importing import import_sfz
from agogic.offline.corpora.sound_font.importing import import_sound_font
from agogic.offline.corpora.store import read_corpus
from agogic.plugins.piano.plugin import Piano
from tests.support.sfz_cases import CASES, write_samples
from tests.support.sound_fonts import sine, sound_font

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", 60))
RATE_HZ = 8000
VALUES = ["-1", "0", "1", "127", "128", "-99999", "999999999999", "1e-30", "0.5", "c#9", "nan", "", "sample", "$X"]
WORDS = sorted({word for text, _ in CASES.values() for word in re.findall(r"<\w+>|\w+=\S+", text)})
WORDS += ["<control>", "<curve>", "v064=1", "#define $X", "set_cc20=64", "offset_oncc131=9", "volume_oncc64=9", "/*"]
WORDS += ["end=99", "pitch_keycenter=1", "transpose=9", "pitcheg_depth=9", "pitchlfo_depth=9", "pitchlfo_freq=9"]
WORDS += ["amplitude_curvecc64=5", "amplitude_oncc64=9", "lochan=2", "lobpm=9", "sw_last=9", "direction=reverse"]


def check(import_into, tmp_path, rounds):
    played = 0
    for seed in range(rounds):
        try:
            import_into(random.Random(seed), tmp_path / "corpus")
        except AgogicError:
            assert not list(tmp_path.glob("*/samples.i16")), seed
            continue
        chain = Chain([piano := Piano(read_corpus(tmp_path / "corpus"))], RATE_HZ)
        strikes = [(0x90, key, 1 + key) for key in (0, 60, 62, 126)]
        chain.send(midi_events(np.array([0] * 5 + [500, 500, 1500]), np.array(
            [(0xB0, 64, 127), *strikes, (0x80, 60, 0), (0xB0, 64, 0), (0xB0, 120, 0)]
        )))  # fmt: skip
        assert np.isfinite(chain.native.process(RATE_HZ // 2, 128)).all() and not piano.sounding_voices, seed
        played += 1
        del chain, piano  # Windows cannot delete what is mapped.
        shutil.rmtree(tmp_path / "corpus")
    assert rounds / 10 < played < rounds


def test_sfz(tmp_path):
    def import_into(draw, folder):
        words = draw.choice(list(CASES.values()))[0].split() + draw.sample(WORDS, 4)
        for place in draw.sample(range(len(words)), 3):
            words[place] = re.sub(r"(?<!sample)=.*", "=" + draw.choice(VALUES), words[place])
        (tmp_path / "in.sfz").write_text(" ".join(words)[: draw.choice([None, None, None, draw.randrange(99)])])
        import_sfz(tmp_path / "in.sfz", folder, no_progress)

    write_samples(tmp_path)
    check(import_into, tmp_path, ROUNDS)


@pytest.mark.parametrize("is_packed", [False, True])
def test_sound_fonts(tmp_path, is_packed):
    def import_into(draw, folder):
        content = bytearray(whole)
        for _ in range(draw.choice([1, 2, 8])):
            place = draw.randrange(draw.choice([0, tables, tables, tables]), len(content))
            content[place] = draw.choice([0, 0x7F, 0x80, 0xFF, draw.randrange(60), draw.randrange(256)])
        (tmp_path / "in.sf2").write_bytes(content)
        import_sound_font(tmp_path / "in.sf2", 0, folder, no_progress)

    moving = {"cutoff": 9000, "sweep_to_cutoff": 99, "wave_to_level": 9, "vibrato_to_pitch": 9, "resonance": 9}
    zones = [{"looping": 3, "modulators": [(0x102, 8, -999, 3, 0), (0x503, 38, 99, 0, 2)]}, {**moving, "sample": 0}]
    zones += [{"keys": (50, 70), "start": 9, "loop_end": -9, "pan": 99, "decay": 9, "sustain": 99, "sample": 1}]
    whole = sound_font([sine(300, 0.1, loop=(99, 999)), sine(700, 0.1, loop=(9, 99))], [zones], is_packed=is_packed)
    tables = whole.rindex(b"pdta")
    check(import_into, tmp_path, ROUNDS)
