"""What the autoencoder sees: windows of 64 notes, each with a pitch interval, a gap, a velocity and a legato."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...engine.arrays import Floats

WINDOW_NOTES = 64
INTERVALS, GAPS, VELOCITIES, LEGATOS = slice(0, 63), slice(63, 127), slice(127, 191), slice(191, 255)
FEATURES = LEGATOS.stop
NEWEST_EXPRESSION = [VELOCITIES.stop - 1, LEGATOS.stop - 1]

CHORD_S = 0.035
"""Notes closer together than this are one chord."""
LONGEST_GAP_S = 2.0
VELOCITY_CENTRE, VELOCITY_UNIT = 64.0, 18.0
LEGATO_RANGE = (0.1, 2.0)
LINE_SEMITONES = 7
LINE_SEARCH_NOTES = 24
# What comes before a piece's first note.
PADDING_KEY, PADDING_GAP_S = 64, 0.2


def legatos(notes: Floats) -> Floats:
    """Each note's duration over the time to the next note of its line: 1 joins them. NaN where there is none.

    All voices are mixed, so a line goes on to the first later note within a fifth that is not of the same chord.
    """
    starts_s, durations_s, keys = notes[:, 0], notes[:, 1], notes[:, 2]
    later = np.minimum(np.arange(len(notes))[:, None] + np.arange(1, LINE_SEARCH_NOTES + 1), len(notes) - 1)
    waits_s = starts_s[later] - starts_s[:, None]
    follows = (waits_s > CHORD_S) & (waits_s < LONGEST_GAP_S) & (abs(keys[later] - keys[:, None]) <= LINE_SEMITONES)
    wait_s = np.where(follows, waits_s, np.inf).min(axis=1)
    return np.clip(durations_s / np.where(np.isfinite(wait_s), wait_s, np.nan), *LEGATO_RANGE)


def gaps_s(starts_s: Floats) -> Floats:
    """The time before each note; the paper's time after it is not known live."""
    return np.diff(starts_s, prepend=starts_s[:1] - LONGEST_GAP_S)


def in_windows(values: Floats, padding: float) -> Floats:
    """For each note, the window that ends with it."""
    return sliding_window_view(np.concatenate([np.full(WINDOW_NOTES - 1, padding), values]), WINDOW_NOTES)


def without_expression(keys: Floats, note_gaps_s: Floats) -> Floats:
    """The network's input for windows of keys and gaps, with velocity and legato masked as 0."""
    features = np.zeros((len(keys), FEATURES), np.float32)
    features[:, INTERVALS] = (keys[:, :-1] - keys[:, -1:]) / 24
    features[:, GAPS] = np.log1p(np.minimum(note_gaps_s, LONGEST_GAP_S) / CHORD_S) / 1.5 - 1
    return features


def note_windows(notes: Floats) -> tuple[Floats, Floats]:
    """The windows of keys and of gaps that end with each note."""
    return in_windows(notes[:, 2], PADDING_KEY), in_windows(gaps_s(notes[:, 0]), PADDING_GAP_S)


def with_expression(notes: Floats) -> Floats:
    """The whole of each window, which is what the network learns to restore."""
    features = without_expression(*note_windows(notes))
    features[:, VELOCITIES] = in_windows((notes[:, 3] - VELOCITY_CENTRE) / VELOCITY_UNIT, 0)
    features[:, LEGATOS] = in_windows(np.nan_to_num(legatos(notes) - 1), 0)
    return features
