"""A style as the live styler takes it: one flat block, which native/live_style.h describes."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Self

import numpy as np

from ...bindings.decoder import IMPRINT, Decoder, describe_notes
from ...bindings.live_style import (
    HABIT_INPUTS,
    HEADER,
    MAGIC,
    MOST_PASSAGE_NOTES,
    PASSAGE_NOTE,
    TOUCH_FIELDS,
    VERSION,
    NativeStyle,
)
from ...engine.arrays import Floats
from ...engine.errors import AgogicError
from ...engine.music.performance import Performance
from .expression import TRAITS, expression_of
from .touch import Touch

DECODER_GRAPH = Path(__file__).with_name("live.onnx")
DECODER_WEIGHTS = DECODER_GRAPH.with_suffix(".bin")
"""The graph's weights as C reads them, so that playing needs no onnxruntime."""
# These pull habits towards the decoder's guess: the first those of a short reference, and the second those of any,
# since much of what seems a habit belongs to the piece.
RIDGE, RIDGE_PER_NOTE = 100.0, 2.0
LONGEST_PEDAL_S = 60.0
NO_PASSAGES = np.zeros(0, PASSAGE_NOTE)


@cache
def shipped_decoder() -> Decoder:
    return Decoder(DECODER_WEIGHTS.read_bytes())


class LiveStyle:
    def __init__(self, block: bytes) -> None:
        try:
            self.native = NativeStyle(block, shipped_decoder())
        except ValueError as error:
            raise AgogicError(f"This style {error}. Learn it again from its performance.") from error
        self._block = block

    @classmethod
    def of(cls, touch: Touch, code: Floats, readout: Floats, passages: np.ndarray = NO_PASSAGES) -> Self:
        """For the shipped decoder."""
        touch = touch._replace(
            pedal_share=min(1, touch.pedal_share), pedal_length_s=min(LONGEST_PEDAL_S, touch.pedal_length_s)
        )
        measures = tuple(getattr(touch, name) for name in TOUCH_FIELDS)
        header = np.array((MAGIC, VERSION, shipped_decoder().checksum, len(passages), measures, code, readout), HEADER)
        return cls(header.tobytes() + passages.tobytes())

    @classmethod
    def from_bytes(cls, block: bytes) -> Self:
        """Raises an `AgogicError` if it is damaged, or is of another version or for another network."""
        return cls(bytes(block))

    def to_bytes(self) -> bytes:
        return self._block

    @property
    def code(self) -> Floats:
        return np.frombuffer(self._block, HEADER, 1)["code"][0]

    @property
    def readout(self) -> Floats:
        """How the reference departs from the decoder's guess, as HABIT_INPUTS by TRAITS."""
        return np.frombuffer(self._block, HEADER, 1)["readout"][0]


def learn_live_style(
    performances: Sequence[Performance], touch: Touch, code: Floats, *, with_passages: bool = True
) -> LiveStyle:
    """The performances share the memory for passages, each with its opening."""
    rows, imprints = map(np.concatenate, zip(*(_described(each, code) for each in performances), strict=True))
    misses = np.vstack([expression_of(each) for each in performances]) - rows[:, :TRAITS]
    readout = np.column_stack([_habit(rows, trait_misses) for trait_misses in misses.T])
    places = np.concatenate([np.arange(len(each.notes)) for each in performances])
    kept = np.argsort(places, kind="stable")[: MOST_PASSAGE_NOTES * with_passages]
    passages = np.zeros(len(kept), PASSAGE_NOTE)
    passages["surprises"], passages["imprint"] = np.nan_to_num(misses[kept] - rows[kept] @ readout), imprints[kept]
    return LiveStyle.of(touch, code, readout, passages)


def _described(performance: Performance, code: Floats) -> tuple[Floats, np.ndarray]:
    """Notes by HABIT_INPUTS, and their imprints."""
    notes = performance.notes
    imprints = np.empty(len(notes), IMPRINT)
    features = describe_notes(notes.start_s, notes.key, imprints)
    return np.column_stack([shipped_decoder().decode(features, code), features, np.ones(len(notes))]), imprints


def _habit(rows: Floats, misses: Floats) -> Floats:
    is_known = np.isfinite(misses)
    known = rows[is_known]
    ridge = RIDGE + RIDGE_PER_NOTE * len(known)
    return np.linalg.solve(known.T @ known + ridge * np.eye(HABIT_INPUTS), known.T @ misses[is_known])
