"""A style: what one performance does with velocity, legato and the spread of chords."""

import json
import logging
import os
from dataclasses import asdict, dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...engine.arrays import Floats
from ...engine.errors import AgogicError, quoted
from ...engine.files.midi import MidiFile
from ...engine.files.paths import PathLike
from ...engine.score import checked_notes
from . import features
from .autoencoder import shipped_autoencoder

BUILT_IN_STYLES = Path(__file__).with_name("styles.json")
FEWEST_NOTES = 8
MOST_NOTES = 20_000
FLAT_VELOCITY_SPREAD = 1.0
# The shorter a reference, the more this pulls its phrasing towards the average pianist's.
RIDGE = 150.0

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Style:
    velocity_mean: float
    velocity_spread: float
    legato: float
    """The geometric mean."""
    lag_s_per_velocity: float
    """How much later a chord's note comes for each step that it is softer than the loudest."""
    readout: Floats
    """Maps `Autoencoder.describe` to a note's velocity, in spreads from the mean, and to its log legato."""


def learn_style(notes: Floats, name: str) -> Style:
    """`notes` are rows of start (s), duration (s), key and velocity, in order of time."""
    if len(notes) < FEWEST_NOTES:
        raise AgogicError(f'The reference "{name}" has {len(notes)} notes. Choose one with at least {FEWEST_NOTES}.')
    notes = notes[:MOST_NOTES]
    velocities, log_legatos = notes[:, 3], np.log(features.legatos(notes))
    mean, spread = float(velocities.mean()), float(velocities.std())
    if spread < FLAT_VELOCITY_SPREAD:
        log.warning('The reference "%s" has no dynamics, so it will make playing flatter.', name)
    known = np.isfinite(log_legatos)
    log_legato = float(log_legatos[known].mean()) if known.any() else 0.0
    accents = (velocities - mean) / max(spread, FLAT_VELOCITY_SPREAD)
    expression = np.column_stack([accents, np.nan_to_num(log_legatos - log_legato)])
    described = shipped_autoencoder().describe(features.without_expression(*features.note_windows(notes)))
    readout = _fit_readout(described.astype(float), expression)
    return Style(mean, spread, float(np.exp(log_legato)), _chord_lag_s_per_velocity(notes), readout)


def _fit_readout(described: Floats, expression: Floats) -> Floats:
    """Starts from what the network restores, and regresses this performer's departures from that on the code."""
    readout = np.eye(described.shape[1], 2)
    penalty = RIDGE * np.eye(described.shape[1])
    penalty[-1, -1] = 0
    return readout + np.linalg.solve(
        described.T @ described + penalty, described.T @ (expression - described @ readout)
    )


def _chord_lag_s_per_velocity(notes: Floats) -> float:
    waits_s, softer_by = np.diff(notes[:, 0]), -np.diff(notes[:, 3])
    waits_s, softer_by = waits_s[waits_s < features.CHORD_S], softer_by[waits_s < features.CHORD_S]
    return max(0.0, float(waits_s @ softer_by) / max(1.0, float(softer_by @ softer_by)))


@cache
def _built_in() -> dict[str, Any]:
    return json.loads(BUILT_IN_STYLES.read_text(encoding="utf-8"))


def built_in_styles() -> dict[str, str]:
    """Names and descriptions."""
    return {name: entry["description"] for name, entry in _built_in().items()}


def save_built_in_styles(styles: dict[str, tuple[str, Style]]) -> None:
    lines = [
        f'"{name}": '
        + json.dumps({"description": text, "style": asdict(style) | {"readout": style.readout.round(4).tolist()}})
        for name, (text, style) in styles.items()
    ]
    BUILT_IN_STYLES.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def load_style(source: PathLike | ArrayLike) -> Style:
    """From a built-in name, a MIDI file, or rows of start (s), duration (s), key and velocity."""
    if isinstance(source, str) and source.casefold() in _built_in():
        fields = _built_in()[source.casefold()]["style"]
        return Style(**fields | {"readout": np.array(fields["readout"])})
    if not isinstance(source, str | os.PathLike):
        notes = checked_notes(source)
        return learn_style(notes[np.argsort(notes[:, 0], kind="stable")], "array")
    if not Path(source).suffix and not Path(source).exists():
        raise AgogicError(
            f'There is no style "{source}". Choose from {quoted(list(_built_in()))}, or give a MIDI file.'
        )
    return learn_style(MidiFile(source).score.notes(), str(source))
