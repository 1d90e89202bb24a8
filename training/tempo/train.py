"""Trains the beat network and exports it.

Usage: python -m training.tempo.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra, FluidSynth, three sound fonts, eSpeak NG and the Salamander piano. What is already in the work
folder is not made again. If it holds a copy of a network's weights as `start.bin`, training goes on from them.
"""

from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from agogic.plugins.tempo.beat_network import WEIGHTS
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.optimiser import Optimiser
from training.common.precision import mixed_precision
from training.tempo.augmentation import STEPS, training_pair
from training.tempo.examples import Example
from training.tempo.losses import head_losses
from training.tempo.network import Network, empty_state
from training.tempo.shards import rendered_examples
from training.tempo.soundtracks import soundtrack_examples
from training.tempo.takes import Folders
from training.tempo.weights_file import read_weights, write_weights


class Stage(NamedTuple):
    updates: int
    rate: float


SEED = 1
# The teacher learns from rendered music alone. It then labels real music, and goes on learning from both.
TEACHER, STUDENT = Stage(12000, 4e-3), Stage(5000, 2e-3)
BATCH, CHUNKS, FAR_CHANCE = 24, 3, 0.22
# Clips take turns, so that two updates in a row do not learn from the same music.
TURNS = 4
# Otherwise a clip follows the one before without a break, as songs do in a long set.
FRESH_START_CHANCE = 0.75
CHECK_EVERY_UPDATES, CHECK_BATCHES = 500, 12
# One checkpoint differs much from the next, above all in its octaves. Their running mean is steadier.
MEAN_DECAY = 0.9993


def losses(network: Network, data: list[Example], random: np.random.Generator) -> Iterator[Tensor]:
    """For one chunk of time after another, with the state carried from each to the next."""
    state = empty_state(BATCH)
    while True:
        clips = [training_pair(data, random, FAR_CHANCE) for _ in range(BATCH)]
        levels, wanted = (torch.tensor(np.array(column, np.float32)) for column in zip(*clips, strict=True))
        state = state * torch.tensor(random.random((BATCH, 1)) > FRESH_START_CHANCE)
        for heard, right in zip(levels.split(STEPS // CHUNKS, 1), wanted.split(STEPS // CHUNKS, 1), strict=True):
            with mixed_precision():
                logits, state = network(heard, state.detach())
            yield head_losses(logits, right)


@torch.no_grad()
def held_out_loss(network: Network, held_out: list[Example]) -> float:
    chunks = losses(network, held_out, np.random.default_rng(SEED))
    return float(np.mean([next(chunks).sum() for _ in range(CHECK_BATCHES * CHUNKS)]))


def train(network: Network, data: list[Example], held_out: list[Example], stage: Stage, best: Path) -> None:
    """Keeps the running mean of the weights that does best on the clips that are held out."""
    random, least_loss = np.random.default_rng(SEED), np.inf
    turns = [losses(network, data, random) for _ in range(TURNS)]
    optimiser = Optimiser(network, stage.rate, stage.updates, best.with_name("checkpoint.pt"))
    mean = deepcopy(network)
    for done in range(1, stage.updates + 1):
        optimiser.update(next(turns[random.integers(TURNS)]))
        for kept, newest in zip(mean.parameters(), network.parameters(), strict=True):
            kept.data.lerp_(newest.data, max(1 - MEAN_DECAY, 1 / done))
        if done % CHECK_EVERY_UPDATES == 0 or done == stage.updates:
            print(f"held out: {(loss := held_out_loss(mean, held_out)):.3f}", flush=True)
            if loss < least_loss:
                least_loss = loss
                torch.save(mean.state_dict(), best.with_suffix(".unfinished"))
    best.with_suffix(".unfinished").replace(best)


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, folders = run.destination(WEIGHTS), Folders(train_folder, work_folder)
    data, held_out = rendered_examples(folders, run.is_quick)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    network = read_weights(start) if (start := work_folder / "start.bin").exists() else Network()

    def learn(stage: Stage, path: Path) -> None:
        if not path.exists():
            train(network, data, held_out, stage._replace(updates=run.steps(stage.updates)), path)
        network.load_state_dict(torch.load(path))

    learn(TEACHER, work_folder / "teacher.pt")
    teachers = [network, read_weights(start)] if start.exists() else [network]
    real, real_held_out = soundtrack_examples(folders, teachers)
    data += real
    held_out += real_held_out
    learn(STUDENT, work_folder / "student.pt")
    write_weights(network, destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
