"""How one performer would play any note: a network's guess, corrected by their habits and by their like passages."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.network import load_network
from ...engine.dsp.smoothing import local_mean
from ...engine.music.notes import Notes
from ...engine.music.performance import Performance
from .context import from_the_past
from .expression import ACCENT, TRAITS, expression_of
from .passages import Imprints, Passages, imprints_before

# The shorter a reference, the more this pulls its habits towards the average pianist's.
RIDGE = 150.0
LENGTH_FEATURES = 2


@dataclass(frozen=True)
class View:
    """What may be seen of a note's surroundings."""

    name: str
    features: Callable[[Notes], Floats]
    imprints: Callable[[Notes, int, int], Imprints]
    most_passage_notes: int
    weights: Path
    sees_lengths: bool


LIVE = View("live", from_the_past, imprints_before, 3500, Path(__file__).with_name("live.onnx"), sees_lengths=False)


@cache
def shipped_network(view: View) -> Any:
    return load_network(view.weights)


def described(view: View, features: Floats) -> Floats:
    """What habits are read from: the network's guess of the traits, its code, the features themselves, and a 1."""
    guess, code = shipped_network(view).run(None, {"features": features})
    return np.concatenate([guess, code, features, np.ones((len(code), 1), np.float32)], 1)


def described_notes(view: View, notes: Notes) -> Floats:
    """Offline, with each note's length at the end. The network does without: most of its data has pedalled lengths."""
    rows = described(view, view.features(notes))
    if not view.sees_lengths:
        return rows
    lengths = np.log(np.clip(np.nan_to_num(notes.duration_s, nan=0.3), 0.02, 3))
    return np.column_stack([rows, lengths - lengths.mean(), lengths - local_mean(lengths, 17)]).astype(np.float32)


@dataclass(frozen=True)
class Phrasing:
    readout: Floats
    """From a description to the traits."""
    passages: Passages | None = None


def learn_phrasing(view: View, performance: Performance) -> Phrasing:
    rows, wanted = described_notes(view, performance.notes).astype(float), expression_of(performance)
    readout = np.eye(rows.shape[1], TRAITS)
    for trait in range(TRAITS):
        # Lengths would give the other traits away.
        width = rows.shape[1] - (LENGTH_FEATURES if view.sees_lengths and trait != ACCENT else 0)
        is_known = np.isfinite(wanted[:, trait])
        known = rows[is_known, :width]
        misses = wanted[is_known, trait] - known[:, trait]
        readout[:width, trait] += np.linalg.solve(known.T @ known + RIDGE * np.eye(width), known.T @ misses)
    notes = performance.notes[: view.most_passage_notes]
    surprises = np.nan_to_num(wanted - rows @ readout)[: len(notes)].astype(np.float32)
    passages = Passages(view.imprints(notes, 0, len(notes)), notes.key.astype(int), surprises)
    return Phrasing(readout.astype(np.float32), passages)
