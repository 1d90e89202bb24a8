"""What the whole-piece networks see of each chord and each note. A change here means training them again."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np

from ...bindings.library import KEYS
from ...engine.arrays import Floats, Integers
from ...engine.music.chords import chord_sizes
from ...engine.music.metres import Grid
from .interpretation import HAND_SEMITONES, SAME_TIME_S, Plain
from .surroundings import BAR, BEAT, PHRASE, PITCH_CLASSES, Surroundings, harmony_changes, repeats, surroundings_of
from .traits import LAG_UNIT_S

MIDDLE_KEY, REACH_SEMITONES, LINE_SEARCH_NOTES, EDGE_WAIT_S = 64, 36, 24, 2.0
METRE_FEATURES = 14
"""The last of a chord's features. They are 0 where the bars are not known."""


class NoteCue(IntEnum):
    """The features of a note on which pianists most plainly differ."""

    KEY, HAS_NOTE_ABOVE, HAS_NOTE_BELOW, LENGTH, STEP_TO_NEXT, IS_REPEATED = 0, 65, 66, 91, 99, 100


class ChordCue(IntEnum):
    WAIT, WAIT_BEFORE, REST, SIZE = 0, 1, 2, 20


COMING_DENSITY = 12
"""The feature of a chord that says how many notes follow within a beat or so."""


class Features(NamedTuple):
    notes: Floats
    chords: Floats
    owners: Integers
    """The chord of each note."""
    outer_notes: Integers
    """Chords by their lowest, middle and highest note."""


def _relations() -> Floats:
    """How much an interval counts for each sum."""
    steps = np.arange(-REACH_SEMITONES, REACH_SEMITONES + 1)
    size = abs(steps)
    sums = [steps > 0, size == 0, (size > 0) & (size < 3), (steps > 0) & (size < 10), (steps < 0) & (size < 10)]
    return np.array([*sums, steps / 18, steps == 12, steps == -12], np.float32).T


RELATIONS = _relations()


def features_of(plain: Plain, around: Surroundings | None = None) -> Features:
    around, firsts = around or surroundings_of(plain), plain.chord_starts
    lasts = firsts + chord_sizes(firsts, len(plain.notes)) - 1
    of_notes = [*_company(plain, around), *_lengths(plain, around), *_lines(plain)]
    of_notes.append(np.zeros(len(plain.notes)) if plain.lags_s is None else np.clip(plain.lags_s / LAG_UNIT_S, -3, 3))
    of_chords = [*_pace(plain, around), *_outline(plain, around, firsts, lasts), *harmony_changes(around)]
    of_chords += [*repeats(around), *_metre(plain.grid, around.times_s)]
    notes, chords = (np.array(columns, np.float32).T.copy() for columns in (of_notes, of_chords))
    return Features(notes, chords, around.chords, np.column_stack([firsts, (firsts + lasts) // 2, lasts]))


def _log_time(times_s: Floats) -> Floats:
    return np.log(np.clip(times_s, 0, 6) + 0.02) + 1.2


def _company(plain: Plain, around: Surroundings) -> list[Floats]:
    """The keys and pitch classes around each note, as intervals from it."""
    keys, chords = plain.notes.key.round().astype(int), around.chords
    counts = np.concatenate([around.before[:, :PHRASE], around.after[:, :PHRASE], around.struck[:, None]], axis=1)
    counts = np.concatenate([counts, around.held[:, None]], axis=1)
    shares = np.pad(counts / (counts.sum(axis=2, keepdims=True) + 0.3), ((0, 0), (0, 0), (REACH_SEMITONES,) * 2))
    seen = np.lib.stride_tricks.sliding_window_view(shares, len(RELATIONS), axis=2)[chords, :, keys] @ RELATIONS
    columns = [(keys - MIDDLE_KEY) / 14, *(2 * seen.reshape(len(keys), -1).T)]
    sounding = (around.struck + around.held)[chords]
    columns += [
        (sounding * side).any(axis=1) for side in (np.arange(KEYS) > keys[:, None], np.arange(KEYS) < keys[:, None])
    ]
    for memory, scale in ((BEAT, 4), (PHRASE, 8)):
        classes = (around.before[:, memory] + around.after[:, memory] + around.struck) @ PITCH_CLASSES
        classes /= classes.sum(axis=1, keepdims=True)
        columns += list(scale * (classes[chords[:, None], (keys[:, None] + np.arange(12)) % 12].T - 1 / 12))
    return columns


def _lengths(plain: Plain, around: Surroundings) -> list[Floats]:
    notes, firsts = plain.notes, plain.chord_starts
    lengths = _log_time(notes.duration_s)
    waits = _log_time(np.diff(around.times_s, append=notes.end_s.max()))[around.chords]
    longest, shortest = (pick.reduceat(lengths, firsts)[around.chords] for pick in (np.maximum, np.minimum))
    usual = _mean_around(lengths, notes.start_s, 3)
    return [lengths, lengths - waits, longest - lengths, lengths - shortest, lengths - usual]


def _lines(plain: Plain) -> list[Floats]:
    """The nearest note of the hand's next chord, and of its last."""
    notes, columns = plain.notes, []
    places, lengths = np.arange(len(notes)), _log_time(notes.duration_s)
    for side in (1, -1):
        others = np.clip(places + side * np.arange(1, LINE_SEARCH_NOTES + 1)[:, None], 0, len(notes) - 1)
        waits_s, steps = abs(notes.start_s[others] - notes.start_s), notes.key[others] - notes.key
        costs = np.where((waits_s > SAME_TIME_S) & (abs(steps) <= HAND_SEMITONES), waits_s + abs(steps) / 50, np.inf)
        best, is_found = costs.argmin(axis=0), np.isfinite(costs).any(axis=0)
        other, step = others[best, places], steps[best, places] * is_found
        wait_s = np.where(is_found, waits_s[best, places], EDGE_WAIT_S)
        gap = np.clip(_log_time(wait_s) - (lengths if side > 0 else lengths[other]), -1.5, 1.5)
        columns += [_log_time(wait_s), gap, step / 5, abs(step) / 4, is_found & (step == 0), lengths[other] - lengths]
    return columns


def _mean_around(values: Floats, times_s: Floats, reach_s: float) -> Floats:
    firsts, ends = np.searchsorted(times_s, times_s - reach_s), np.searchsorted(times_s, times_s + reach_s, "right")
    sums = np.append(0, np.cumsum(values))
    return (sums[ends] - sums[firsts]) / (ends - firsts)


def _pace(plain: Plain, around: Surroundings) -> list[Floats]:
    times_s, notes = around.times_s, plain.notes
    waits = _log_time(np.diff(times_s, prepend=times_s[0] - EDGE_WAIT_S, append=notes.end_s.max()))
    sounding_until_s = np.maximum.accumulate(np.maximum.reduceat(notes.end_s, plain.chord_starts))
    rests_s = np.append(times_s[1:], np.inf) - sounding_until_s
    columns = [
        waits[1:],
        waits[:-1],
        np.tanh(4 * np.maximum(0, rests_s)),
        np.full(len(times_s), plain.is_played),
    ]
    columns += [waits[1:] - _mean_around(waits[1:], times_s, reach_s) for reach_s in (1.5, 6, 30)]
    densities = np.log(np.concatenate([around.before, around.after], axis=1).sum(axis=2) + 0.5)
    columns += list(densities.T - np.tile([0.3, 1.5, 3, 4], 2)[:, None])
    middle = np.logaddexp(densities[:, BAR], densities[:, BAR + 4])
    columns.append(3 * (middle - _mean_around(middle, times_s, 40)))
    edges_s = (times_s - times_s[0], times_s[-1] - times_s)
    return columns + [2 * np.exp(-edge_s / fade_s) for edge_s in edges_s for fade_s in (1, 6)]


def _outline(plain: Plain, around: Surroundings, firsts: Integers, lasts: Integers) -> list[Floats]:
    """The size of each chord, and the course of the highest and lowest notes."""
    notes, sizes = plain.notes, np.log(lasts - firsts + 1)
    columns = [sizes, sizes - _mean_around(sizes, around.times_s, 3), np.log1p(around.held.sum(axis=1))]
    sounding = around.struck + around.held > 0
    for keys in (sounding.argmax(axis=1), KEYS - 1 - sounding[:, ::-1].argmax(axis=1)):
        steps = np.diff(keys, prepend=keys[0], append=keys[-1])
        near = _mean_around(keys, around.times_s, 1.5)
        columns += [np.tanh(steps[:-1] / 6), np.tanh(steps[1:] / 6), steps[:-1] % 12 == 5, steps[1:] % 12 == 5]
        columns += [(keys - near) / 6, (near - _mean_around(keys, around.times_s, 30)) / 5]
    lengths = _log_time(notes.duration_s)
    return columns + [lengths[ends] - _mean_around(lengths[ends], around.times_s, 3) for ends in (firsts, lasts)]


def _metre(grid: Grid | None, times_s: Floats) -> list[Floats]:
    if grid is None or not grid.has_bars or len(grid.beats_s) < 2:
        return list(np.zeros((METRE_FEATURES, len(times_s))))
    parts, beats = np.modf(np.interp(times_s, grid.beats_s, np.arange(len(grid.beats_s))) + 0.01)
    beats = beats.astype(int)
    metres, is_on_beat = grid.metres[beats], parts < 0.03
    in_bar = (grid.positions[beats] - 1 + parts) / metres
    is_downbeat = is_on_beat & (grid.positions[beats] == 1)
    bars = np.cumsum(grid.positions == 1)[beats]
    periods_s = np.diff(grid.beats_s)[np.minimum(beats, len(grid.beats_s) - 2)]
    columns: list[Any] = [np.ones(len(times_s)), is_on_beat, is_downbeat, abs(in_bar - 0.5) < 0.02, metres == 3]
    columns += [wave(2 * np.pi * phase) for phase in (in_bar, parts) for wave in (np.sin, np.cos)]
    columns += [np.diff(count, append=count[-1]) > 0 for count in (beats, bars)]
    return [*columns, grid.subdivisions[beats] == 3, _log_time(periods_s) - 0.7, _log_time(periods_s * metres) - 1.8]
