"""From notes to chords, and from a reading of the chords to the times of the beats."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.chords import chord_sizes, chord_starts, chord_times_s
from ...engine.music.notes import Notes
from ..tempo.timing import FEWEST_BEATS, SHORTEST_S, NoTempoError
from .chord_features import features
from .models import LONGEST_GAP_S, Placement

FEWEST_CHORDS, SPREAD_CHORD_S = 6, 0.11
LATE_HAND_S, SPREAD_SHARE = 0.2, 0.3


class Chords(NamedTuple):
    notes: Notes
    starts: Integers
    """The first note of each."""
    times_s: Floats
    features: Floats

    def for_each_note(self, values: np.ndarray) -> np.ndarray:
        return np.repeat(values, chord_sizes(self.starts, len(self.notes)))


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


def beats_of_s(times_s: Floats, placement: Placement) -> Floats:
    """From that of the first chord. Beats on which nothing is played lie evenly between the chords around them."""
    positions, written_s = placement.positions[placement.is_written], times_s[placement.is_written]
    if positions[-1] - np.ceil(positions[0]) < FEWEST_BEATS - 1:
        raise NoTempoError(f"the notes fill fewer than {FEWEST_BEATS} beats, which is too short to judge")
    beats_s = np.interp(np.arange(int(positions[0]), int(positions[-1]) + 1), *_with_pauses_held(positions, written_s))
    beats_s[0] -= positions[0] % 1 * np.diff(beats_s[1:4]).min()
    return beats_s


def chord_positions(times_s: Floats, placement: Placement) -> Floats:
    """An inserted note that nearly sounds with a written chord belongs to it. Any other goes where it was played."""
    written_s, written = times_s[placement.is_written], placement.positions[placement.is_written]
    nearest = np.interp(times_s, written_s, np.arange(len(written))).round().astype(int)
    return np.where(
        abs(times_s - written_s[nearest]) < SPREAD_CHORD_S, written[nearest], np.interp(times_s, written_s, written)
    )


def spread_times_s(chords: Chords, placement: Placement) -> Floats:
    """Where the hands part or a chord is rolled, a written chord is heard at the middle one of all its notes."""
    written = np.flatnonzero(placement.is_written)
    written_s, starts_s, times_s = chords.times_s[written], chords.notes.start_s, chords.times_s.copy()
    gaps_s = np.diff(written_s, prepend=-np.inf, append=np.inf)
    firsts = np.searchsorted(starts_s, written_s - np.minimum(SPREAD_CHORD_S, SPREAD_SHARE * gaps_s[:-1]))
    ends = np.searchsorted(starts_s, written_s + np.minimum(LATE_HAND_S, SPREAD_SHARE * gaps_s[1:]), "right")
    is_spread = ends - firsts > chord_sizes(chords.starts, len(starts_s))[written]
    times_s[written[is_spread]] = starts_s[(firsts + ends)[is_spread] // 2]
    return times_s


def chords_of(notes: Notes, pedal_lifts_s: Floats) -> Chords:
    """`notes` are in order of time."""
    starts = chord_starts(notes.start_s)
    times_s = chord_times_s(notes.start_s, starts) if len(notes) else notes.start_s
    check_enough(times_s)
    return Chords(notes, starts, times_s, features(notes, starts, pedal_lifts_s))
