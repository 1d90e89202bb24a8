"""The decoder's kernel, and the block that a style is stored in."""

import zlib

import numpy as np
import pytest

from agogic.app.api import AgogicError, stylize
from agogic.bindings.decoder import CODE_SIZE, MEMORY_SIZE, Decoder, describe_notes
from agogic.bindings.library import INSTRUCTION_SETS
from agogic.bindings.live_style import HEADER, MOST_PASSAGE_NOTES, PASSAGE_NOTE
from agogic.engine.dsp.network import load_network
from agogic.engine.music.notes import Notes
from agogic.engine.music.performance import Performance
from agogic.offline.styling.loading import load_style
from agogic.plugins.style.live_style import DECODER_GRAPH, DECODER_WEIGHTS, LiveStyle, learn_live_style
from agogic.plugins.style.style import built_in_styles
from agogic.plugins.style.touch import touch_of
from tests.support.music import performance


def learned(*all_rows, **options):
    performances = [Performance(Notes.from_rows(rows)) for rows in all_rows]
    return learn_live_style(performances, touch_of(performances[0]), np.zeros(CODE_SIZE), **options)


def passages_of(style):
    return np.frombuffer(style.to_bytes(), PASSAGE_NOTE, offset=HEADER.itemsize)


def test_every_kernel_equals_onnxruntime():
    notes, code = Notes.from_rows(performance()), np.linspace(-1, 1, CODE_SIZE, dtype=np.float32)
    features, network, expected = describe_notes(notes.start_s, notes.key), load_network(DECODER_GRAPH), []
    memory = cell = np.zeros(MEMORY_SIZE, np.float32)
    for row in features:
        guess, hidden, memory, cell = network.run(None, {"features": row, "code": code, "memory": memory, "cell": cell})
        expected.append([*guess, *hidden])
    for isa in INSTRUCTION_SETS:
        found = Decoder(DECODER_WEIGHTS.read_bytes(), isa).decode(features, code)
        np.testing.assert_allclose(found, expected, atol=1e-4)


def test_a_style_comes_back_from_its_bytes_and_names_its_network():
    block = learned(performance(spread=9)).to_bytes()
    assert LiveStyle.from_bytes(block).to_bytes() == block
    assert block[:12] == b"AGLS\1\0\0\0" + zlib.crc32(DECODER_WEIGHTS.read_bytes()).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("at", "wrong", "words"),
    [
        (0, b"RIFF", "is damaged"),
        (4, b"\2", "format of another version"),
        (8, b"\0\0\0\0", "network of another version"),
        (12, b"\xff\xff\xff\xff", "is damaged"),
        (HEADER.fields["touch"][1] + 8, bytes(4), "is damaged"),
        (HEADER.itemsize - 4, np.float32("nan").tobytes(), "is damaged"),
        (HEADER.itemsize, np.float32(1e30).tobytes(), "is damaged"),
        (HEADER.itemsize + PASSAGE_NOTE.itemsize - 4, b"\x80", "is damaged"),
    ],
)
def test_a_wrong_block_is_refused(at, wrong, words):
    block = learned(performance(spread=9)).to_bytes()
    with pytest.raises(AgogicError, match=words):
        LiveStyle.from_bytes(block[:at] + wrong + block[at + len(wrong) :])


def test_long_references_share_a_bounded_memory_and_built_in_styles_have_none():
    long, high = performance(count=7000, spread=9), performance(spread=9) + np.array([0, 0, 36, 0])
    keys = passages_of(learned(long, high))["imprint"]["key"]
    assert len(keys) == MOST_PASSAGE_NOTES and (keys > 100).sum() == (high[:, 2] > 100).sum()
    without = [learned(high, with_passages=False), *(load_style(name).live() for name in built_in_styles())]
    assert not any(len(passages_of(style)) for style in without)


@pytest.mark.parametrize("semitones", [0, 3])
def test_a_passage_of_the_reference_is_played_as_it_was_there(semitones):
    random = np.random.default_rng(0)
    reference = np.column_stack([0.2 * np.arange(200), np.full(200, 0.2), *random.integers(55, 75, (2, 200))])
    flat = reference[:100] * (1, 1, 1, 0) + (0, 0, semitones, 64)
    styled = stylize(flat, reference, live=True, strength=1)
    assert np.corrcoef(styled[:, 3], reference[:100, 3])[0, 1] > 0.8
