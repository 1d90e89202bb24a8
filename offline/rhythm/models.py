"""From the times of chords to their written places: by Takeda's hidden Markov models, or Nakamura's Bayesian one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...bindings.rhythm import INSERTED, Grammar, Playing, decode
from ...engine.arrays import Floats, Integers
from ...engine.music.metres import Metre
from .accents import PERIODS_S, TICKS, Accents
from .language import (
    bar_grammar,
    empty_patterns,
    language,
    ngram_grammar,
    pattern_grammar,
    pattern_notes,
    posterior,
    usual_transitions,
)
from .levels import OCTAVES, SAME_LEVEL_OCTAVES, course_of, near_chances, octaves_outside

NORMAL_PLAYING = Playing(drift=0.05, scatter_s=0.02, unevenness=0.12, tail=1000, beam=400)
FREE_PLAYING = Playing(drift=0.04, scatter_s=0.015, unevenness=0.15, tail=3, beam=400)
# Beyond this a silence says nothing about its length in beats.
LONGEST_GAP_S = 5.0
USUAL_PERIOD_S, USUAL_PERIOD_WEIGHT, OUT_OF_RANGE_WEIGHT = 0.65, 0.1, 10
NEVER, MID_BAR_OPENING = -1e4, 3

PASSES, CONCENTRATION, USE_CONCENTRATION = 3, 20, 100
INSERTION_CHANCE, INSERTION_CONCENTRATION, INSERTION_DELAY_S = 0.03, 200, 0.08
TICK_WEIGHT, PERIOD_WEIGHT, SUBDIVISION_WEIGHT, FLOOR = 0.8, 0.15, 0.2, 1e-3
BAR_PASSES, BAR_TICK_WEIGHT, PLACE_WEIGHT, PLACE_FLOOR, INSERTION_BIAS = 2, 1.6, 1.5, 0.04, 1.5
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


def _without_accents(count: int, bpm_range: tuple[float, float] | None = None) -> tuple[Floats, Floats]:
    """No class is likelier than another, and nothing is inserted."""
    classes = np.append(np.zeros(2 * TICKS), NEVER)
    periods = -USUAL_PERIOD_WEIGHT * np.log2(PERIODS_S / USUAL_PERIOD_S) ** 2
    if bpm_range:
        periods -= OUT_OF_RANGE_WEIGHT * octaves_outside(bpm_range)
    return np.tile(classes, (count, 1)), np.tile(periods, (count, 1))


def _placement(nodes: Integers, beats: Floats) -> Placement:
    (patterns, ticks), is_written = pattern_notes(), nodes != INSERTED
    last_written = nodes[is_written][np.cumsum(is_written) - 1]
    positions = (np.round(beats * TICKS) + ticks[nodes[0]]) / TICKS
    return Placement(positions, is_written, language().subdivisions[patterns[last_written]])


def by_ngram(times_s: Floats, bpm_range: tuple[float, float] | None = None) -> Placement:
    """It knows values but no beats, so the first chord is taken to be on one."""
    _, beats = _search(ngram_grammar(), times_s, *_without_accents(len(times_s), bpm_range), NORMAL_PLAYING)
    return Placement(beats, np.ones(len(beats), bool), np.full(len(beats), 2))


def by_vocabulary(times_s: Floats, bpm_range: tuple[float, float] | None = None) -> Placement:
    grammar = pattern_grammar(usual_transitions())
    return _placement(*_search(grammar, times_s, *_without_accents(len(times_s), bpm_range), NORMAL_PLAYING))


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
    """Scores for the period, and how far to trust each chord's accents, which count only at the piece's own level."""
    course = course_of(periods)
    trust = np.minimum(1, TRUST_GAIN * near_chances(periods)[np.arange(len(course)), course])[:, None]
    away = np.minimum(FARTHEST, np.maximum(0, OCTAVES[course] - SAME_LEVEL_OCTAVES) * COURSE_WEIGHT)
    return PERIOD_WEIGHT * trust * np.log(periods + FLOOR) - away, trust


def _insertion_scores(times_s: Floats, delay_s: float) -> Floats:
    """In the units of the search's densities, which leave out the normal curve's constant."""
    return np.log(np.sqrt(2 * np.pi) / delay_s) - np.minimum(np.diff(times_s, prepend=0), 1) / delay_s


def _learning(search: Callable[[Floats, float], tuple[Integers, Floats]], passes: int) -> Placement:
    """Decodes, learns the piece's own chances from that, and decodes again."""
    transitions, insertion_chance = usual_transitions(), INSERTION_CHANCE
    for _ in range(passes):
        nodes, beats = search(transitions, np.log(insertion_chance / (1 - insertion_chance)))
        placement = _placement(nodes, beats)
        transitions = _own_transitions(nodes, placement)
        counts = np.bincount(placement.is_written, minlength=2).astype(float)
        insertion_chance = posterior(
            counts, np.array([INSERTION_CHANCE, 1 - INSERTION_CHANCE]), INSERTION_CONCENTRATION
        )[0]
    return placement


def by_bayes(
    times_s: Floats, accents: Accents | None, insertion_delay_s: float = INSERTION_DELAY_S, passes: int = PASSES
) -> Placement:
    """It knows beats but no bars. Without accents, it is as published."""
    class_scores, period_scores = _without_accents(len(times_s))
    inserted = _insertion_scores(times_s, insertion_delay_s)
    if accents:
        period_scores, trust = _one_level(accents.periods)
        ticks = TICK_WEIGHT * trust * np.log(accents.ticks + FLOOR)
        subdivisions = SUBDIVISION_WEIGHT * trust * np.log(accents.subdivisions + FLOOR)
        class_scores[:, :-1] = (ticks[:, None, :TICKS] + subdivisions[..., None]).reshape(len(times_s), -1)
        inserted += ticks[:, TICKS] + subdivisions.max(axis=1)

    def search(transitions: Floats, insertion_odds: float) -> tuple[Integers, Floats]:
        class_scores[:, -1] = inserted + insertion_odds
        return _search(pattern_grammar(transitions), times_s, class_scores, period_scores, FREE_PLAYING)

    return _learning(search, passes)


def in_bars(
    times_s: Floats, accents: Accents, metre: Metre, places: Floats, ends: Floats, period_costs: Floats
) -> Placement:
    """Every bar is whole, so a slip or a fermata can only bend the tempo. Positions count from the first bar line.

    `places` has each chord's chance of each beat of the bar. `ends` has what it costs if the first chord, and if the
    last, is not on a bar line. Every chord pays `period_costs` for its tempo.
    """
    period_scores = _one_level(accents.periods)[0] - period_costs
    ticks, on_beats = BAR_TICK_WEIGHT * np.log(accents.ticks + FLOOR), np.log(places + PLACE_FLOOR)
    # Quick notes all repeat what their beat says, so they share its vote.
    shares = np.sqrt(np.minimum(1, np.diff(times_s, append=np.inf) / (accents.periods @ PERIODS_S)))
    on_beats = PLACE_WEIGHT * shares[:, None] * (on_beats - on_beats.max(axis=1, keepdims=True))
    written = (on_beats[..., None] + ticks[:, None, :TICKS]).reshape(len(times_s), -1)
    inserted = _insertion_scores(times_s, INSERTION_DELAY_S) + ticks[:, TICKS] + INSERTION_BIAS
    written[[0, -1], 1:] -= ends[:, None]
    inserted[-1] -= ends[1]
    # A take that does not begin on a bar line mostly begins just after one, or with a short pickup.
    written[0, TICKS:-TICKS] -= MID_BAR_OPENING
    first_beat = 0

    def search(transitions: Floats, insertion_odds: float) -> tuple[Integers, Floats]:
        nonlocal first_beat
        grammar, plain_nodes = bar_grammar(transitions, max(2, metre.subdivision), metre.beats)
        class_scores = np.column_stack([written, inserted + insertion_odds])
        nodes, beats = _search(grammar, times_s, class_scores, period_scores, FREE_PLAYING)
        first_beat = grammar.classes[nodes[0]] // TICKS
        return np.where(nodes == INSERTED, INSERTED, plain_nodes[nodes]), beats

    placement = _learning(search, BAR_PASSES)
    return placement._replace(positions=placement.positions + first_beat)
