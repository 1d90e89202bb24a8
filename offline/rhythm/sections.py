"""The metre of each stretch of a piece. It changes only on strong evidence."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.dsp.viterbi import viterbi
from ...engine.music.metres import EIGHTHS, METRES, POSITIONS, Metre, signature
from ...plugins.tempo.network_outputs import FASTEST_BPM
from .accents import Accents
from .models import Placement

# A chord between two beats knows less about the bar than one on a beat.
OFFBEAT_WEIGHT, FLOOR, SUBDIVISION_WEIGHT = 0.3, 0.01, 0.5
# Logarithms of chances.
SLIP, METRE_CHANGE, METRE_CHANGE_A_BEAT, NEVER = -8.0, -30.0, -0.06, -1e4
ODD_BEAT_COST = 0.3


class Section(NamedTuple):
    first: int
    """Its first chord."""
    metre: Metre


def by_beat(placement: Placement, chances: Floats) -> Floats:
    """From each chord's chances, to their logarithms for each beat."""
    owners = placement.positions.astype(int)
    weights = np.where(placement.is_written & (placement.positions == owners), 1, OFFBEAT_WEIGHT)
    evidence = np.zeros((owners[-1] + 1, chances.shape[1]))
    np.add.at(evidence, owners, weights[:, None] * np.log(chances + FLOOR))
    return evidence / np.maximum(1, np.bincount(owners, weights))[:, None]


def _moves(beat_count: int) -> Floats:
    """Between places, first in simple and then in compound time. A longer piece has more chances to mislead."""
    positions, metres, is_compound = np.tile(POSITIONS, 2), np.tile(METRES, 2), np.repeat([False, True], len(METRES))
    is_alike = is_compound[:, None] == is_compound
    is_same, is_last = is_alike & (metres[:, None] == metres), (positions == metres)[:, None]
    change = METRE_CHANGE + METRE_CHANGE_A_BEAT * min(beat_count, 1000)
    changes = change * (1 + (metres[:, None] == metres))  # Triplets can say the same as compound time.
    moves = np.where(is_same, SLIP, np.where(positions == 1, changes + SLIP * ~is_last, -np.inf))
    moves[is_same & (positions[:, None] % metres + 1 == positions)] = 0
    return moves


def _likeliest_places(evidence: Floats) -> Integers:
    """Bars of two and of four differ only on paper, so a piece keeps to one of them."""
    moves, beats = _moves(len(evidence)), np.arange(len(evidence))
    paths = [viterbi(evidence + NEVER * (np.tile(METRES, 2) == barred), moves) for barred in (2, 4)]
    return max(paths, key=lambda path: evidence[beats, path].sum() + moves[path[:-1], path[1:]].sum())


def sections_of(times_s: Floats, placement: Placement, accents: Accents) -> list[Section]:
    places = by_beat(placement, accents.places) - ODD_BEAT_COST * (METRES > 4)
    subdivisions = SUBDIVISION_WEIGHT * by_beat(placement, accents.subdivisions)
    evidence = np.hstack([places + subdivisions[:, :1], places + subdivisions[:, 1:] + NEVER * (METRES > 4)])
    are_compound, path = np.divmod(_likeliest_places(evidence), len(METRES))
    beats = np.flatnonzero(np.diff(2 * METRES[path] + are_compound, prepend=0))
    # A section begins with a chord on a bar line.
    on_lines = np.flatnonzero(placement.is_written & np.isin(placement.positions, np.flatnonzero(POSITIONS[path] == 1)))
    firsts = [0, *np.append(on_lines, len(times_s))[np.searchsorted(placement.positions[on_lines], beats[1:])].tolist()]
    sections = list[Section]()
    for beat, first, end in zip(beats, firsts, [*firsts[1:], len(times_s)], strict=True):
        if end > first + 1 or not first:
            count, chords = int(METRES[path[beat]]), slice(first, max(end, first + 2))
            bpm = 60 * np.ptp(placement.positions[chords]) / np.ptp(times_s[chords])
            subdivision = EIGHTHS if count > 4 and bpm > FASTEST_BPM else 2 + int(are_compound[beat])
            if not sections or sections[-1].metre != signature(count, subdivision):
                sections.append(Section(first, signature(count, subdivision)))
    return sections
