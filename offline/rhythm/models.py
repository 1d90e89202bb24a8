"""From the times of chords to their written places: by Takeda's hidden Markov models, or Nakamura's Bayesian one."""

from typing import NamedTuple

import numpy as np

from ...bindings.rhythm import INSERTED, Grammar, Playing, decode
from ...engine.arrays import Floats, Integers
from ...engine.dsp.viterbi import viterbi
from .accents import PERIODS_S, TICKS, Accents
from .language import (
    empty_patterns,
    language,
    ngram_grammar,
    pattern_grammar,
    pattern_notes,
    posterior,
    usual_transitions,
)

NORMAL_PLAYING = Playing(drift=0.05, scatter_s=0.02, unevenness=0.12, tail=1000, beam=400)
FREE_PLAYING = Playing(drift=0.04, scatter_s=0.015, unevenness=0.15, tail=3, beam=400)
# Beyond this a silence says nothing about its length in beats.
LONGEST_GAP_S = 5.0
USUAL_PERIOD_S, USUAL_PERIOD_WEIGHT = 0.65, 0.1
NEVER = -1e4

PASSES, CONCENTRATION, USE_CONCENTRATION = 3, 20, 100
INSERTION_CHANCE, INSERTION_CONCENTRATION, INSERTION_DELAY_S = 0.03, 200, 0.08
TICK_WEIGHT, PERIOD_WEIGHT, SUBDIVISION_WEIGHT, FLOOR = 0.8, 0.15, 0.2, 1e-3
SAME_LEVEL_OCTAVES, COURSE_FLOOR, COURSE_STIFFNESS, COURSE_LEAP = 0.25, 0.1, 300, 200
TRUST_GAIN, COURSE_WEIGHT, FARTHEST = 2.0, 3.0, 1.5


class Placement(NamedTuple):
    """With an item for each chord."""

    positions: Floats
    """In beats. An inserted note has that of the last written one."""
    is_written: np.ndarray
    subdivisions: Integers


def _search(
    grammar: Grammar, times_s: Floats, class_scores: Floats, period_scores: Floats, playing: Playing
) -> tuple[Integers, Floats]:
    closed_up_s = np.append(0, np.cumsum(np.minimum(np.diff(times_s), LONGEST_GAP_S)))
    nodes, beats = decode(grammar, closed_up_s, class_scores, period_scores, (PERIODS_S[0], PERIODS_S[-1]), playing)
    return nodes, np.cumsum(np.round(beats.astype(float) * TICKS)) / TICKS


def _without_accents(count: int) -> tuple[Floats, Floats]:
    """No class is likelier than another, and nothing is inserted."""
    classes = np.append(np.zeros(2 * TICKS), NEVER)
    return np.tile(classes, (count, 1)), np.tile(
        -USUAL_PERIOD_WEIGHT * np.log2(PERIODS_S / USUAL_PERIOD_S) ** 2, (count, 1)
    )


def _placement(nodes: Integers, beats: Floats) -> Placement:
    (patterns, ticks), is_written = pattern_notes(), nodes != INSERTED
    last_written = nodes[is_written][np.cumsum(is_written) - 1]
    positions = (np.round(beats * TICKS) + ticks[nodes[0]]) / TICKS
    return Placement(positions, is_written, language().subdivisions[patterns[last_written]])


def by_ngram(times_s: Floats) -> Placement:
    """It knows values but no beats, so the first chord is taken to be on one."""
    _, beats = _search(ngram_grammar(), times_s, *_without_accents(len(times_s)), NORMAL_PLAYING)
    return Placement(beats, np.ones(len(beats), bool), np.full(len(beats), 2))


def by_vocabulary(times_s: Floats) -> Placement:
    grammar = pattern_grammar(usual_transitions())
    return _placement(*_search(grammar, times_s, *_without_accents(len(times_s)), NORMAL_PLAYING))


def _own_transitions(nodes: Integers, placement: Placement) -> Floats:
    """The piece's own chances: first of using each pattern at all, and then of one after another."""
    usual, is_written = usual_transitions(), placement.is_written
    beats, patterns = placement.positions[is_written].astype(int), pattern_notes()[0][nodes[is_written]]
    by_beat = empty_patterns()[patterns[np.searchsorted(beats, np.arange(beats[-1] + 1))]]
    by_beat[beats] = patterns
    counts, usual_use = np.zeros_like(usual), language().pairs.sum(axis=0) / language().pairs.sum()
    np.add.at(counts, (by_beat[:-1], by_beat[1:]), 1)
    base = usual * np.sqrt(posterior(counts.sum(axis=0), usual_use, USE_CONCENTRATION) / usual_use)
    return posterior(counts, base / base.sum(axis=1, keepdims=True), CONCENTRATION)


def _one_level(periods: Floats) -> tuple[Floats, Floats]:
    """Scores for the period, and how far to trust each chord's accents.

    A network that sees a minute at a time may count one page in eighths and the next in quarters. So one course of the
    tempo is chosen for the whole piece, and accents count only where they were judged at that tempo.
    """
    octaves = abs(np.log2(PERIODS_S[:, None] / PERIODS_S))
    near = periods @ (octaves < SAME_LEVEL_OCTAVES)
    course = viterbi(np.log(near + COURSE_FLOOR), -np.minimum(COURSE_LEAP, COURSE_STIFFNESS * octaves * (1 + octaves)))
    trust = np.minimum(1, TRUST_GAIN * near[np.arange(len(course)), course])[:, None]
    away = np.minimum(FARTHEST, np.maximum(0, octaves[course] - SAME_LEVEL_OCTAVES) * COURSE_WEIGHT)
    return PERIOD_WEIGHT * trust * np.log(periods + FLOOR) - away, trust


def by_bayes(times_s: Floats, accents: Accents | None, insertion_delay_s: float = INSERTION_DELAY_S) -> Placement:
    """Decodes, learns the piece's own chances from that, and decodes again. Without accents, it is as published."""
    class_scores, period_scores = _without_accents(len(times_s))
    # In the units of the search's densities, which leave out the normal curve's constant.
    inserted = (
        np.log(np.sqrt(2 * np.pi) / insertion_delay_s) - np.minimum(np.diff(times_s, prepend=0), 1) / insertion_delay_s
    )
    if accents:
        period_scores, trust = _one_level(accents.periods)
        ticks = TICK_WEIGHT * trust * np.log(accents.ticks + FLOOR)
        subdivisions = SUBDIVISION_WEIGHT * trust * np.log(accents.subdivisions + FLOOR)
        class_scores[:, :-1] = (ticks[:, None, :TICKS] + subdivisions[..., None]).reshape(len(times_s), -1)
        inserted += ticks[:, TICKS] + subdivisions.max(axis=1)
    transitions, insertion_chance = usual_transitions(), INSERTION_CHANCE
    for _ in range(PASSES):
        class_scores[:, -1] = inserted + np.log(insertion_chance / (1 - insertion_chance))
        nodes, beats = _search(pattern_grammar(transitions), times_s, class_scores, period_scores, FREE_PLAYING)
        placement = _placement(nodes, beats)
        transitions = _own_transitions(nodes, placement)
        counts = np.bincount(placement.is_written, minlength=2).astype(float)
        insertion_chance = posterior(
            counts, np.array([INSERTION_CHANCE, 1 - INSERTION_CHANCE]), INSERTION_CONCENTRATION
        )[0]
    return placement
