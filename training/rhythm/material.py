"""All that the two networks of `rhythm` learn from."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agogic.engine.arrays import Floats, Integers
from training.common.random_draws import Random
from training.rhythm.performances import Written
from training.rhythm.scores import excerpts
from training.rhythm.timed_pieces import timed_pieces

NOT_KNOWN, KEPT_EXAMPLES = -100, 6000
"""The first is the class that a loss leaves out."""


class Example(NamedTuple):
    seen: Floats
    wanted: Integers
    is_opening: bool


class Material(NamedTuple):
    pieces: list[Written]
    chances: Floats

    def drawn(self, count: int, random: Random) -> list[Written]:
        return [self.pieces[index] for index in random.choice(len(self.pieces), count, p=self.chances)]


class Batches:
    """Making an example costs about as much as learning from it, so each is used more than once."""

    def __init__(self, data: Material, make: Callable[[Written, Random], Example], window: int, random: Random) -> None:
        self._data, self._make, self._window, self._random, self._kept = data, make, window, random, list[Example]()

    def next(self, size: int, fresh: int) -> tuple[Floats, Integers]:
        """An opening may come after empty steps, as it does in use."""
        random, window = self._random, self._window
        made = [self._make(piece, random) for piece in self._data.drawn(fresh, random)]
        made = [each._replace(seen=each.seen[:window].astype(np.float16), wanted=each.wanted[:window]) for each in made]
        self._kept = self._kept[-KEPT_EXAMPLES:] + made
        seen = np.zeros((size, window, made[0].seen.shape[1]), np.float32)
        wanted = np.full((size, window, made[0].wanted.shape[1]), NOT_KNOWN)
        for row, index in enumerate([*range(-fresh, 0), *random.integers(len(self._kept), size=size - fresh)]):
            steps, classes, is_opening = self._kept[index]
            lead_ins = [0, window // 2, int(random.integers(window // 2))]
            first = random.choice(lead_ins, p=[0.3, 0.3, 0.4]) * is_opening
            places = slice(first, first + len(steps))
            seen[row, places], wanted[row, places] = steps[: window - first], classes[: window - first]
        return seen, wanted


def _density(piece: Written) -> float:
    """Piano pieces have more chords in a beat than songs do, so busy excerpts come more often."""
    return float(np.clip(len(np.unique(np.round(12 * piece.notes.start_s))) / len(piece.beats), 1.8, 4.5) ** 2)


def material(train_folder: Path, work_folder: Path, shares: dict[str, float], is_quick: bool) -> Material:
    """Each source has its share. Within it, a whole piece counts as the root of its notes."""
    pieces, chances = list[Written](), list[float]()
    for source, share in shares.items():
        if source == "scores":
            found = excerpts(train_folder, work_folder, is_quick)
        else:
            found = timed_pieces(train_folder, work_folder, source)
        weights = np.array([_density(piece) if source == "scores" else np.sqrt(len(piece.notes)) for piece in found])
        pieces, chances = pieces + found, [*chances, *(share * weights / weights.sum())]
    return Material(pieces, np.array(chances) / sum(chances))
