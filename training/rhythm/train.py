"""Trains the accent network and exports it.

Usage: python -m training.rhythm.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra. What is already in the work folder is not made again.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from agogic.offline.rhythm.accents import HEADS, PERIOD, PERIODS_S, SUBDIVISION, WEIGHTS, WINDOW
from agogic.offline.rhythm.chord_features import FEATURES
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export
from training.common.optimiser import Optimiser
from training.common.precision import mixed_precision
from training.rhythm.performances import Written, training_pair
from training.rhythm.scores import excerpts

SEED, UPDATES, BATCH, LEARNING_RATE = 1, 6000, 20, 4e-3
WIDTH, MEMORY = 96, 80
HEAD_WEIGHTS = (1.0, 0.5, 0.8, 0.3)
NO_CHORD = -100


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
        self.entry = nn.Sequential(nn.Linear(FEATURES, WIDTH), *map(Neighbours, (1, 2, 3, 4, 8)), nn.LayerNorm(WIDTH))
        self.context = nn.LSTM(WIDTH, MEMORY, 2, batch_first=True, bidirectional=True)
        self.exit = nn.Sequential(nn.Linear(WIDTH + 2 * MEMORY, 128), nn.ReLU(), nn.Linear(128, SUBDIVISION.stop))

    def forward(self, chords: Tensor) -> Tensor:
        near = self.entry(chords)
        return self.exit(torch.cat([near, self.context(near)[0]], 2)).float()


def batch(data: list[Written], random: np.random.Generator) -> tuple[Tensor, Tensor]:
    seen, wanted = np.zeros((BATCH, WINDOW, FEATURES), np.float32), np.full((BATCH, WINDOW, len(HEADS)), NO_CHORD)
    for row, index in enumerate(random.integers(len(data), size=BATCH)):
        chords, classes = training_pair(data[index], random)
        first = int(random.integers(-WINDOW // 4, max(1, len(chords) - 3 * WINDOW // 4)))
        places = np.arange(max(0, first), min(len(chords), first + WINDOW))
        seen[row, places - first], wanted[row, places - first] = chords[places], classes[places]
    return torch.tensor(seen), torch.tensor(wanted)


def train(data: list[Written], updates: int, checkpoint: Path) -> Network:
    torch.manual_seed(SEED)
    network, random, periods = Network(), np.random.default_rng(SEED), torch.arange(len(PERIODS_S))
    optimiser = Optimiser(network, LEARNING_RATE, updates, checkpoint)
    for _ in range(updates):
        seen, wanted = batch(data, random)
        is_chord = wanted[..., 0] != NO_CHORD
        with mixed_precision():
            logits = network(seen)[is_chord]
        targets = list(wanted[is_chord].T)
        targets[HEADS.index(PERIOD)] = (-0.5 * (periods - targets[HEADS.index(PERIOD)][:, None]) ** 2).softmax(1)
        terms = zip(HEAD_WEIGHTS, HEADS, targets, strict=True)
        optimiser.update(
            torch.stack([weight * functional.cross_entropy(logits[:, head], target) for weight, head, target in terms])
        )
    return network


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination = run.destination(WEIGHTS)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    data, network = excerpts(train_folder, work_folder, run.is_quick), Network()
    trained = work_folder / "accents.pt"
    if not trained.exists():
        torch.save(train(data, run.steps(UPDATES), work_folder / "checkpoint.pt").state_dict(), trained)
    network.load_state_dict(torch.load(trained))
    export(network, (batch(data, np.random.default_rng(SEED))[0][:1],), None, ("chords", "logits"), destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
