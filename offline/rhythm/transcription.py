"""From a reading of the chords to beats and bars, and to a written place for every note."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.chords import chord_sizes, chord_starts, chord_times_s
from ...engine.music.metres import Grid
from ...engine.music.notes import Notes
from ..tempo.bar_decoding import find_bars, without_bars
from ..tempo.timing import FEWEST_BEATS, SHORTEST_S, NoTempoError
from .accents import accents_of
from .chord_features import features
from .models import LONGEST_GAP_S, Placement, by_bayes, by_ngram, by_vocabulary

FEWEST_CHORDS, SPREAD_CHORD_S = 6, 0.11
# A chord between two beats knows less about the bar than one on a beat.
OFFBEAT_WEIGHT, FLOOR = 0.3, 0.003
BAR_WEIGHT = 0.6


class Transcription(NamedTuple):
    grid: Grid
    positions: Floats
    """Of each note, in beats from the grid's first."""


def check_enough(times_s: Floats) -> None:
    if len(times_s) < FEWEST_CHORDS:
        count = {0: "are no notes", 1: "is only one note or chord"}.get(
            len(times_s), f"are only {len(times_s)} notes or chords"
        )
        raise NoTempoError(f"there {count}; it takes {FEWEST_CHORDS}")
    if (duration_s := np.minimum(np.diff(times_s), LONGEST_GAP_S).sum()) < SHORTEST_S - 1:
        raise NoTempoError(f"the notes begin within {duration_s:.1f} s, which is too short to judge")
    if np.median(np.diff(times_s)) >= LONGEST_GAP_S:
        raise NoTempoError("the notes are too far apart to have a beat")


def _with_pauses_held(positions: Floats, times_s: Floats) -> tuple[Floats, Floats]:
    """More points for the line through them, so that the tempo runs on into a long pause, and one beat waits."""
    periods_s, points = np.diff(times_s) / np.diff(positions), [np.column_stack([positions, times_s])]
    is_pause = np.diff(times_s) > LONGEST_GAP_S
    for gap in np.flatnonzero(is_pause):
        period_s = (
            np.median(periods_s[~is_pause][max(0, np.count_nonzero(~is_pause[:gap]) - 8) :][:16])
            if not is_pause.all()
            else np.inf
        )
        (before, after), (before_s, after_s) = positions[gap : gap + 2], times_s[gap : gap + 2]
        if (resumed := np.floor(after)) - 1 > before and (after - before) * period_s < after_s - before_s:
            points.append(
                np.array(
                    [
                        (resumed - 1, before_s + (resumed - 1 - before) * period_s),
                        (resumed, after_s - (after - resumed) * period_s),
                    ]
                )
            )
    positions, times_s = np.unique(np.vstack(points), axis=0).T
    return positions, times_s


def grid_of(times_s: Floats, placement: Placement, places: Floats | None) -> Grid:
    """Beats on which nothing is played lie evenly between the chords around them. Beat n has the position n."""
    positions, written_s = placement.positions[placement.is_written], times_s[placement.is_written]
    if positions[-1] - np.ceil(positions[0]) < FEWEST_BEATS - 1:
        raise NoTempoError(f"the notes fill fewer than {FEWEST_BEATS} beats, which is too short to judge")
    beats = np.arange(int(positions[-1]) + 1)
    beats_s = np.interp(beats, *_with_pauses_held(positions, written_s))
    beats_s[0] -= positions[0] * np.diff(beats_s[1:4]).min()
    subdivisions = placement.subdivisions[np.searchsorted(placement.positions, beats)]
    if places is None:
        return without_bars(beats_s, subdivisions)
    owners = placement.positions.astype(int)
    weights = np.where(placement.is_written & (placement.positions == owners), 1, OFFBEAT_WEIGHT)
    evidence = np.zeros((len(beats), places.shape[1]))
    np.add.at(evidence, owners, weights[:, None] * np.log(places + FLOOR))
    evidence *= BAR_WEIGHT / np.maximum(1, np.bincount(owners, weights))[:, None]
    return find_bars(beats_s, evidence, np.eye(2)[subdivisions - 2])


def chord_positions(times_s: Floats, placement: Placement) -> Floats:
    """An inserted note that nearly sounds with a written chord belongs to it. Any other goes where it was played."""
    written_s, written = times_s[placement.is_written], placement.positions[placement.is_written]
    nearest = np.interp(times_s, written_s, np.arange(len(written))).round().astype(int)
    return np.where(
        abs(times_s - written_s[nearest]) < SPREAD_CHORD_S, written[nearest], np.interp(times_s, written_s, written)
    )


def transcribe(notes: Notes, pedal_lifts_s: Floats, method: str) -> Transcription:
    """`notes` are in order of time. The method is bayes, vocabulary or ngram."""
    starts = chord_starts(notes.start_s)
    times_s = chord_times_s(notes.start_s, starts) if len(notes) else notes.start_s
    check_enough(times_s)
    accents = accents_of(features(notes, starts, pedal_lifts_s)) if method == "bayes" else None
    placement = (
        by_bayes(times_s, accents) if accents else by_ngram(times_s) if method == "ngram" else by_vocabulary(times_s)
    )
    grid = grid_of(times_s, placement, accents.places if accents else None)
    positions = chord_positions(times_s, placement)
    return Transcription(grid, np.repeat(positions, chord_sizes(starts, len(notes))))
