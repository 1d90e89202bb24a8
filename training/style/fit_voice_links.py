"""Fits the odds of a link between two notes on half of the quartets, as written and as hands might play them.

Usage: python -m training.style.fit_voice_links TRAIN_FOLDER
Needs the `train` extra.
"""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch

from agogic.engine.arrays import Floats, Integers
from agogic.engine.music.notes import Notes
from agogic.offline.styling.paper.links import CANDIDATES, WEIGHTS, Links
from training.common.command_line import TRAIN_FOLDER, Run, command_line, run_trainer
from training.style.quartets import chords_of_track, loosened, merged_tracks, quartets

SEED = 1
HIDDEN = 96
WRITTEN_NOTES, PLAYED_NOTES = 9000, 2000
RECENT_CANDIDATES, UNLIKELY_ODDS, UNLIKELY_SHARE = 8, -6, 0.1
UPDATES, BATCH, LEARNING_RATE = 16000, 1024, 1e-2


class Piece(NamedTuple):
    links: Links
    before: Integers
    drawn: Integers
    """The notes that are learned from, so that long pieces do not outweigh the rest."""


def predecessors(notes: Notes, tracks: Integers) -> Integers:
    """The note before each in its track, or -2. Between double stops, the nearest keys are paired first."""
    before, keys = np.full(len(notes), -2), notes.key.tolist()
    for track in np.unique(tracks):
        for first, second in pairwise(chords_of_track(notes, tracks, track)):
            taken = set()
            for _, earlier, later in sorted((abs(keys[a] - keys[b]), a, b) for a in first for b in second):
                if earlier not in taken and before[later] < 0:
                    before[later] = earlier
                    taken.add(earlier)
    return before


def training_pairs(
    piece: Piece, features: Callable[[Integers], Floats], shares: Floats, random: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """Features, labels and weights. Each pair is drawn by its share, and weighted to make up for those left out."""
    earlier = piece.links.candidates(piece.drawn)
    kept = (earlier >= 0) & (random.random(earlier.shape) < shares)
    return features(piece.drawn)[kept], (earlier == piece.before[piece.drawn, None])[kept], 1 / shares[kept]


def fitted(pieces: list[tuple[Floats, Floats, Floats]], updates: int) -> Floats:
    features, labels, weights = (torch.from_numpy(np.concatenate(each)).float() for each in zip(*pieces, strict=True))
    hidden, output = torch.nn.Linear(features.shape[1], HIDDEN), torch.nn.Linear(HIDDEN, 1, bias=False)
    network = torch.nn.Sequential(hidden, torch.nn.ReLU(), output, torch.nn.Flatten(0))
    optimiser = torch.optim.AdamW(network.parameters(), LEARNING_RATE, weight_decay=0.03)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=updates, pct_start=0.05)
    for _ in range(updates):
        rows = torch.randint(len(labels), (BATCH,))
        network.zero_grad()
        torch.nn.BCEWithLogitsLoss(weights[rows])(network(features[rows]), labels[rows]).backward()
        optimiser.step()
        schedule.step()
    return torch.vstack([hidden.weight.T, hidden.bias, output.weight]).detach().numpy()


def main(run: Run, train_folder: Path) -> None:
    destination, updates = run.destination(WEIGHTS), run.steps(UPDATES)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    random, pieces = np.random.default_rng(SEED), []
    for path in run.files(quartets(train_folder)[0]):
        notes, tracks = merged_tracks(path, random)
        before = predecessors(notes, tracks)
        for version, count in ((notes, WRITTEN_NOTES), (loosened(notes, random), PLAYED_NOTES)):
            pieces.append(Piece(Links(version), before, random.permutation(len(notes))[:count]))

    # Most pairs are plainly no link: the older candidates at first, and then those that the first network dismisses.
    recent = np.where(np.arange(CANDIDATES) < RECENT_CANDIDATES, 1, UNLIKELY_SHARE)
    first = fitted(
        [training_pairs(each, each.links.features, np.tile(recent, (len(each.drawn), 1)), random) for each in pieces],
        updates,
    )
    harder = []
    for piece in pieces:
        odds = piece.links.first_odds(first)
        shares = np.where(odds[piece.drawn] > UNLIKELY_ODDS, 1, UNLIKELY_SHARE)
        harder.append(training_pairs(piece, piece.links.second_features(odds), shares, random))
    second = fitted(harder, updates)
    np.savez(destination, first=first, second=second)
    print(f"{first.size + second.size} weights fitted")


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER))
