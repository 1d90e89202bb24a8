"""Trains the accent network and exports it.

Usage: python -m training.rhythm.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra. What is already in the work folder is not made again, and a checkpoint is its start.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional
from torch.optim.swa_utils import AveragedModel

from agogic.offline.rhythm.accents import HEADS, HINTS, PERIOD, PERIODS_S, SUBDIVISION, WEIGHTS, WINDOW
from agogic.offline.rhythm.chord_features import FEATURES
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export_traced
from training.common.optimiser import Optimiser
from training.common.precision import mixed_precision
from training.rhythm.examples import training_pair
from training.rhythm.material import NOT_KNOWN, Batches, material

SEED, UPDATES, DROPOUT_UPDATES, BATCH, FRESH, LEARNING_RATE = 4, 10000, 3000, 20, 14, 3e-3
WIDTH, MEMORY = 128, 112
HIDDEN_CHANCE, DROPOUT = 0.12, 0.15
HEAD_WEIGHTS = (1.0, 0.5, 0.8, 0.3)
SHARES = {"scores": 0.48, "krueger": 0.39, "musicnet": 0.13}


def _thinned(steps: Tensor, chance: float) -> Tensor:
    """Leaves out the same channels all through a window."""
    return steps * functional.dropout(torch.ones_like(steps[:, :1]), chance) if chance else steps


class Neighbours(nn.Module):
    def __init__(self, reach: int) -> None:
        super().__init__()
        self._reach, self.norm = reach, nn.LayerNorm(WIDTH)
        self.mix = nn.Sequential(nn.Linear(3 * WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, WIDTH))

    def forward(self, chords: Tensor) -> Tensor:
        padded = functional.pad(self.norm(chords), (0, 0, self._reach, self._reach))
        return chords + self.mix(torch.cat([padded[:, n * self._reach :][:, :WINDOW] for n in range(3)], 2))


class Network(nn.Module):
    """From windows by chords by features, to the logits that `accents` lists."""

    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Sequential(
            nn.Linear(FEATURES + HINTS, WIDTH), *map(Neighbours, (1, 2, 3, 4, 8)), nn.LayerNorm(WIDTH)
        )
        self.context = nn.LSTM(WIDTH, MEMORY, 2, batch_first=True, bidirectional=True)
        self.exit = nn.Sequential(nn.Linear(WIDTH + 2 * MEMORY, 160), nn.ReLU(), nn.Linear(160, SUBDIVISION.stop))

    def forward(self, chords: Tensor) -> Tensor:
        # A network that cannot count on any one feature, or channel, is less misled by real playing.
        heard = _thinned(chords[..., :FEATURES], HIDDEN_CHANCE * self.training)
        near = _thinned(self.entry(torch.cat([heard, chords[..., FEATURES:]], 2)), DROPOUT * self.training)
        return self.exit(torch.cat([near, _thinned(self.context(near)[0], DROPOUT * self.training)], 2)).float()


def learn(network: Network, batches: Batches, optimiser: Optimiser, updates: int) -> None:
    periods = torch.arange(len(PERIODS_S))
    for _ in range(updates):
        seen, wanted = map(torch.tensor, batches.next(BATCH, FRESH))
        is_chord = wanted[..., 0] != NOT_KNOWN
        with mixed_precision():
            logits = network(seen)[is_chord]
        targets = list(wanted[is_chord].T)
        targets[HEADS.index(PERIOD)] = (-0.5 * (periods - targets[HEADS.index(PERIOD)][:, None]) ** 2).softmax(1)
        terms = zip(HEAD_WEIGHTS, HEADS, targets, strict=True)
        optimiser.update(
            torch.stack([weight * functional.cross_entropy(logits[:, head], target) for weight, head, target in terms])
        )


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, checkpoint = run.destination(WEIGHTS), work_folder / "checkpoint.pt"
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    data, network = material(train_folder, work_folder, SHARES, run.is_quick), Network()
    if checkpoint.exists():
        network.load_state_dict(torch.load(checkpoint))
    # The mean of a round that learns every detail and a round with dropout does better than either.
    batches, mean = Batches(data, training_pair, WINDOW, np.random.default_rng(SEED)), AveragedModel(network)
    for has_dropout, updates in ((False, run.steps(UPDATES)), (True, run.steps(DROPOUT_UPDATES))):
        learn(network.train(has_dropout), batches, Optimiser(network, LEARNING_RATE, updates, checkpoint), updates)
        mean.update_parameters(network)
    export_traced(mean.module, {"steps": torch.tensor(batches.next(1, 1)[0])}, ["logits"], {}, destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
