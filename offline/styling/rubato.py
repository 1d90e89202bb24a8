"""Phrase timing for a piece that has none: it lingers and presses on, but never strays far from its grid."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.dsp.smoothing import local_mean
from ...engine.music.chords import chord_sizes, chord_starts
from ...engine.music.notes import Notes

EXACT_WITHIN_S, MECHANICAL_SHARE = 0.0025, 0.6
SIMPLE_RATIOS = np.array([1, 4 / 3, 3 / 2, 2, 3, 4, 6, 8])
PHRASE_CHORDS, BREATH_S, ENDING_S, CATCH_UP_S = 17, 0.7, 2.5, 4.0
# For the columns of `cues`, and the rubato of the pianists that they were fitted to. `derive` prints both.
WEIGHTS = np.array([0, 0.025, 0.039, 0.233, 0.037, 0.034, 0.06, -0.035, 0.4])
FITTED_RUBATO, MOST_FREEDOM = 0.077, 2.0
LARGEST_LOG_STRETCH = 0.5


def is_mechanical(starts_s: Floats) -> bool:
    """Whether neighbouring note values stand in exact ratios, as no hand makes them."""
    intervals_s = np.diff(starts_s[chord_starts(starts_s)])
    shorter_s, longer_s = np.sort([intervals_s[:-1], intervals_s[1:]], axis=0)
    misses_s = abs(longer_s[:, None] / SIMPLE_RATIOS - shorter_s[:, None]).min(axis=1)
    return len(misses_s) > 1 and bool(np.mean(misses_s < EXACT_WITHIN_S) > MECHANICAL_SHARE)


def _fading(values: Floats, intervals_s: Floats, memory_s: float) -> Floats:
    """Each value with what is left of the earlier ones. `intervals_s` lead up to each."""
    sums, total = [], 0.0
    for value, kept in zip(values.tolist(), np.exp(-intervals_s / memory_s).tolist(), strict=True):
        sums.append(total := value + kept * total)
    return np.array(sums)


def _stands_out(values: Floats) -> Floats:
    return values - local_mean(values, PHRASE_CHORDS)


def cues(notes: Notes, accents: Floats) -> tuple[Floats, Floats]:
    """The time of each chord, and for each interval between two, what makes a pianist take more time over it."""
    starts = chord_starts(notes.start_s)
    times_s, sizes = notes.start_s[starts], chord_sizes(starts, len(notes))
    intervals_s = np.diff(times_s)
    tops = np.lexsort((notes.key, np.repeat(starts, sizes)))[starts + sizes - 1]
    # A long top note after shorter ones closes a phrase.
    closes = np.maximum(0, _stands_out(np.log(np.clip(notes.duration_s[tops], 0.05, 4))))
    lowest = np.minimum.reduceat(notes.key, starts)
    columns = [
        _stands_out(np.log(intervals_s)),
        _fading(closes[:0:-1], intervals_s[::-1], BREATH_S)[::-1],
        _fading(closes[:-1], np.append(0, intervals_s[:-1]), BREATH_S),
        closes[1:],
        np.log(sizes[1:]),
        -lowest[1:] / 12,
        np.minimum(12, abs(np.diff(notes.key[tops]))) / 12,
        local_mean(np.maximum.reduceat(accents, starts), 5)[:-1],
    ]
    ending = np.exp((times_s[1:] - times_s[-1]) / ENDING_S)
    return times_s, np.column_stack([*(column - local_mean(column, 65) for column in columns), ending])


def phrase_delays_s(notes: Notes, accents: Floats, rubato: float, longest_s: float) -> tuple[Floats, Floats]:
    """The time of each chord, and its delay, from 0 to `longest_s`. The chords keep their order."""
    times_s, columns = cues(notes, accents)
    intervals_s = np.diff(times_s)
    stretches = np.clip(
        min(MOST_FREEDOM, rubato / FITTED_RUBATO) * columns @ WEIGHTS, *np.array([-1, 1]) * LARGEST_LOG_STRETCH
    )
    taken_s = np.append(0, np.cumsum(stretches * np.minimum(intervals_s, 2)))
    # Time that was taken is given back over the bars around it.
    spans_s = np.concatenate([[0], intervals_s, [0]])
    weights_s = np.minimum(spans_s[1:] + spans_s[:-1], 2)

    def around(values: Floats) -> Floats:
        later = _fading(values[::-1], spans_s[:0:-1], CATCH_UP_S)[::-1]
        return _fading(values, spans_s[:-1], CATCH_UP_S) + later - values

    delays_s = longest_s / 2 * np.tanh((taken_s - around(weights_s * taken_s) / around(weights_s)) / (longest_s / 2))
    # Holding the next chord back, where catching up would crowd it.
    slack_s = LARGEST_LOG_STRETCH * times_s
    delays_s = np.maximum.accumulate(delays_s + slack_s) - slack_s
    return times_s, np.minimum(delays_s - delays_s.min(), longest_s)
