"""Which rhythms are usual, as graphs for the search: of note values in a row, or of patterns that fill a beat."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...bindings.rhythm import Grammar
from ...engine.arrays import Floats, Integers
from .accents import TICKS

COUNTS = Path(__file__).with_name("language.npz")
MOST_EMPTY_BEATS, MOST_EMPTY_BEATS_IN_BARS = 4, 8
SUBDIVISION_CHANGE = 1e-4
# How many counts the more general distribution is worth.
SMOOTHING = 20


class Language(NamedTuple):
    values: Integers
    """In ticks."""
    trigrams: Floats
    """Counts of three values in a row."""
    patterns: Integers
    """For each, 1 at the ticks on which a note starts. One without a note on its beat is a syncopation or a rest."""
    subdivisions: Integers
    """Each pattern's: 2 or 3. Each has one empty pattern."""
    pairs: Floats
    """Counts of one pattern after another."""


@cache
def language() -> Language:
    with np.load(COUNTS) as stored:
        return Language(*(stored[name] for name in Language._fields))


def posterior(counts: Floats, base: Floats, concentration: float) -> Floats:
    """The mean of Dir(concentration * base) after these counts, along the last axis."""
    return (counts + concentration * base) / (counts.sum(axis=-1, keepdims=True) + concentration)


def ngram_grammar() -> Grammar:
    """A node is the last two values."""
    values, trigrams = language()[:2]
    singles = trigrams.sum(axis=(0, 1)) / trigrams.sum()
    chances = posterior(trigrams, posterior(trigrams.sum(axis=0), singles, SMOOTHING), SMOOTHING)
    first, second, third = np.indices(chances.shape).reshape(3, -1)
    starts = np.log(posterior(trigrams.sum(axis=2).ravel(), np.outer(singles, singles).ravel(), SMOOTHING))
    count = len(values)
    return Grammar(
        first * count + second,
        second * count + third,
        values[third] / TICKS,
        np.log(chances.ravel()),
        np.zeros(count**2, int),
        starts,
    )


def usual_transitions() -> Floats:
    *_, subdivisions, pairs = language()
    alike = pairs.sum(axis=0) * (subdivisions[:, None] == subdivisions)
    return (
        posterior(pairs, alike / alike.sum(axis=1, keepdims=True), 10 * SMOOTHING)
        + SUBDIVISION_CHANGE * pairs.sum(axis=0) / pairs.sum()
    )


def pattern_notes() -> tuple[Integers, Integers]:
    """The pattern and the tick of each node of a pattern grammar."""
    patterns, ticks = language().patterns.nonzero()
    return patterns, ticks


def empty_patterns() -> Integers:
    """For each pattern, the empty one of its subdivision."""
    _, _, patterns, subdivisions, _ = language()
    return np.flatnonzero(~patterns.any(axis=1))[subdivisions - 2]


def bar_grammar(transitions: Floats, subdivision: int, beats: int) -> tuple[Grammar, Integers]:
    """A node is a note of a pattern on one beat of the bar, and its class is its tick in the bar.

    Also gives the node of `pattern_grammar` that each stands for.
    """
    plain = pattern_grammar(transitions, MOST_EMPTY_BEATS_IN_BARS)
    is_kept = plain.classes // TICKS == subdivision - 2
    nodes, numbers, ticks = np.flatnonzero(is_kept), np.cumsum(is_kept) - 1, plain.classes % TICKS
    sources, targets, lengths, chances = (each[is_kept[plain.sources] & is_kept[plain.targets]] for each in plain[:4])
    passed, places = np.round(ticks[sources] + lengths * TICKS).astype(int) // TICKS, np.arange(beats)[:, None]
    grammar = Grammar(
        (numbers[sources] + len(nodes) * places).ravel(),
        (numbers[targets] + len(nodes) * ((places + passed) % beats)).ravel(),
        np.tile(lengths, beats),
        np.tile(chances, beats),
        (ticks[nodes] + TICKS * places).ravel(),
        np.tile(plain.log_starts[nodes], beats),
    )
    return grammar, np.tile(nodes, beats)


def pattern_grammar(transitions: Floats, most_empty_beats: int = MOST_EMPTY_BEATS) -> Grammar:
    """A node is one note of a pattern. Its class is its tick, and TICKS more in compound time."""
    patterns, ticks = pattern_notes()
    inner = np.flatnonzero(np.diff(patterns) == 0)
    edges: list[tuple[np.ndarray, ...]] = [(inner, inner + 1, np.diff(ticks)[inner], np.ones(len(inner)))]
    lasts, firsts = np.flatnonzero(np.diff(patterns, append=-1)), np.flatnonzero(np.diff(patterns, prepend=-1))
    ends, beginnings = (each.ravel() for each in np.meshgrid(lasts, firsts))
    before, after = patterns[ends], patterns[beginnings]
    rest, chances = empty_patterns()[before], transitions[before, after]
    for empty_beats in range(most_empty_beats + 1):
        edges.append((ends, beginnings, (empty_beats + 1) * TICKS + ticks[beginnings] - ticks[ends], chances))
        chances = transitions[before, rest] * transitions[rest, rest] ** empty_beats * transitions[rest, after]
    sources, targets, lengths, chances = map(np.concatenate, zip(*edges, strict=True))
    classes = ticks + TICKS * (language().subdivisions[patterns] - 2)
    return Grammar(
        sources,
        targets,
        lengths / TICKS,
        np.log(chances),
        classes,
        np.log(transitions.mean(axis=0))[patterns] - (ticks > 0),
    )
