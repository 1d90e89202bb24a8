"""How likely one note is to follow another in a voice, judged from the notes around both.

Not in McLeod and Steedman's model, which sees only a voice's own pitches and gaps. One small network takes a first
look at each pair. A second also sees the pair's rivals, and the lines that probably lead to it and away from it.
`fit_links` makes the weights.
"""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ....engine.arrays import Floats, Integers
from ....engine.music.chords import TOGETHER_S, chord_starts
from ....engine.music.notes import Notes

if TYPE_CHECKING:
    from scipy.sparse import csr_matrix

WEIGHTS = Path(__file__).with_name("links.npz")
CANDIDATES = 32
LONGEST_OVERLAP_S = 0.25
NO_NEIGHBOUR_KEYS = 24
LINE_NOTES = 8
BLOCK_NOTES = 256

Progress = Callable[[float], object]
"""Is told the share of the work that is done, and may end the work by raising."""


def surroundings(keys: Floats, froms_s: Floats, untils_s: Floats, times_s: Floats) -> Floats:
    """For each note, among the spans that hold its time: how many are lower, higher and level, and how near."""
    lower, higher, level = np.zeros((3, len(keys)))
    below, above = np.full((2, len(keys)), float(NO_NEIGHBOUR_KEYS))
    for key in np.unique(keys):
        begun, ended = (np.searchsorted(np.sort(edges[keys == key]), times_s, "right") for edges in (froms_s, untils_s))
        count, step = begun - ended, key - keys
        lower += count * (step < 0)
        higher += count * (step > 0)
        level += count * (step == 0)
        np.minimum(below, -step, out=below, where=(count > 0) & (step < 0))
        np.minimum(above, step, out=above, where=(count > 0) & (step > 0))
    return np.column_stack([np.minimum([lower, higher, level - 1], 4).T / 2, below / 12, above / 12])


class Links:
    """Each note's candidates are the notes that were last to leave their voices free, the latest first."""

    def __init__(self, notes: Notes, overlap_s: float = LONGEST_OVERLAP_S) -> None:
        self._starts_s, self._durations_s, self._keys = notes.start_s, notes.duration_s, notes.key
        self._ends_s = notes.end_s
        # A player may hold a key into the next note, for up to half of its length.
        free_s = self._ends_s - np.minimum(self._durations_s / 2, overlap_s)
        self._by_freedom = np.argsort(free_s, kind="stable")
        self.turns = np.argsort(self._by_freedom)
        """Each note's place in the order in which the notes leave their voices free."""
        self.freed = np.searchsorted(free_s[self._by_freedom], self._starts_s)
        """How many have done so by each note's start."""

        starts_s, ends_s, keys = self._starts_s, self._ends_s, self._keys
        margins_s = np.minimum(TOGETHER_S, self._durations_s / 3)

        def sounding(times_s: Floats) -> Floats:
            return surroundings(keys, starts_s, ends_s, times_s)

        def coinciding(times_s: Floats) -> Floats:
            return surroundings(keys, times_s - TOGETHER_S, times_s + TOGETHER_S, times_s)

        own = np.column_stack([(keys - 64) / 12, np.log(np.clip(self._durations_s, 0.03, 4)) + 1.5])
        self._entries = np.hstack([own, sounding(starts_s + margins_s), coinciding(starts_s)]).astype(np.float32)
        self._exits = np.hstack([own, sounding(ends_s - margins_s), coinciding(ends_s)]).astype(np.float32)
        ordered_s = np.sort(starts_s)
        chords_s = ordered_s[chord_starts(ordered_s, TOGETHER_S, np.inf)]
        self._chords_before_start = np.searchsorted(chords_s, starts_s, "right") - 1
        self._chords_before_end = np.searchsorted(chords_s, ends_s - margins_s)

    def candidates(self, later: Integers) -> Integers:
        """Notes by CANDIDATES; -1 where the piece has had too few."""
        turns = self.freed[later, None] - 1 - np.arange(CANDIDATES)
        return np.where(turns >= 0, self._by_freedom[np.maximum(turns, 0)], -1)

    def features(self, later: Integers) -> Floats:
        """Notes by CANDIDATES by features."""
        earlier, later = self.candidates(later), later[:, None]
        steps = self._keys[later] - self._keys[earlier]
        gaps_s = self._starts_s[later] - self._ends_s[earlier]
        skipped = np.log1p(np.clip(self._chords_before_start[later] - self._chords_before_end[earlier], 0, 30))
        distances = np.log1p(abs(steps)) + 2 * skipped + 100 * (earlier < 0)
        pair = [
            steps / 6, np.log1p(abs(steps)), steps == 0, abs(steps) == 12, skipped,
            np.log1p(np.clip(gaps_s, 0, 8) / 0.05) / 2, np.minimum(gaps_s, 0) / LONGEST_OVERLAP_S,
            np.log(np.clip(self._starts_s[later] - self._starts_s[earlier], 0.03, 8)) + 1.5,
            np.minimum(distances - distances.min(axis=1, keepdims=True), 6) / 2,
        ]  # fmt: skip
        entries, exits = self._entries[later], self._exits[earlier]
        return np.concatenate([np.stack(pair, -1), exits, entries - exits, abs(entries - exits)], -1, dtype=np.float32)

    def first_odds(self, weights: Floats, on_progress: Progress = lambda share: None) -> Floats:
        return self._judged(self.features, weights, on_progress)

    def second_features(self, first_odds: Floats) -> Callable[[Integers], Floats]:
        """Like `features`, with what the first look has shown."""
        from scipy.sparse import csr_matrix  # Slow to import, and `play` starts without it.

        count = len(first_odds)
        candidates = self.candidates(np.arange(count))
        odds = np.exp(np.clip(first_odds, -12, 8)) * (candidates >= 0)
        rows = np.arange(count + 1) * CANDIDATES
        graph = csr_matrix((odds.ravel(), np.maximum(candidates, 0).ravel(), rows), (count, count))
        arriving, leaving = graph @ np.ones(count), graph.T @ np.ones(count)
        traits = np.hstack([self._entries[:, :4], self._entries[:, 7:9]])
        pasts, futures = _along_lines(graph, arriving, traits), _along_lines(graph.T, leaving, traits)

        def features(later: Integers) -> Floats:
            earlier, own = candidates[later], odds[later]
            rivals = [np.log(np.maximum(total - own, 0) + 0.01) for total in (arriving[later, None], leaving[earlier])]
            past, future = pasts[earlier], futures[later, None]
            parts = [
                self.features(later), np.stack([np.clip(first_odds[later], -12, 8), *rivals], -1) / 4,
                past[..., 1, :] - future[..., 1, :], abs(past[..., 1, :] - future[..., 1, :]),
                # A figure that rocks between two keys or two lengths repeats the note before last.
                np.sqrt(abs(past[..., 0, :2] - traits[later, None, :2])),
                np.sqrt(abs(future[..., 0, :2] - traits[earlier, :2])),
                past[..., 0, :2] - traits[earlier, :2],
                np.repeat(future[..., 0, :2] - traits[later, None, :2], CANDIDATES, 1),
            ]  # fmt: skip
            return np.concatenate(parts, -1, dtype=np.float32)

        return features

    def log_odds(self, on_progress: Progress) -> Floats:
        """Notes by CANDIDATES."""
        with np.load(WEIGHTS) as weights:
            first = self.first_odds(weights["first"], lambda share: on_progress(share / 2))
            return self._judged(
                self.second_features(first), weights["second"], lambda share: on_progress((1 + share) / 2)
            )

    def _judged(self, features: Callable[[Integers], Floats], weights: Floats, on_progress: Progress) -> Floats:
        """`weights` has a column for each hidden unit: its inputs' weights, its bias, and its share of the output."""
        odds = np.empty((len(self._keys), CANDIDATES), np.float32)
        for first in range(0, len(odds), BLOCK_NOTES):
            on_progress(first / len(odds))
            later = np.arange(first, min(first + BLOCK_NOTES, len(odds)))
            hidden = features(later).reshape(len(later) * CANDIDATES, -1) @ weights[:-2] + weights[-2]
            odds[later] = (np.maximum(hidden, 0) @ weights[-1]).reshape(-1, CANDIDATES)
        return odds


def _along_lines(graph: "csr_matrix", totals: Floats, traits: Floats) -> Floats:
    """Notes by 2 by traits: those expected of each note's neighbour in the graph, and a fading mean along its line."""

    def neighbours(values: Floats) -> Floats:
        # A note without a likely neighbour stands in for one.
        return (graph @ values + 0.05 * values) / (totals[:, None] + 0.05)

    line = traits
    for _ in range(LINE_NOTES):
        line = 0.25 * traits + 0.75 * neighbours(line)
    return np.stack([neighbours(traits), line], 1).astype(np.float32)
