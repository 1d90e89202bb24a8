"""Trains the beat network and exports it.

Usage: python -m training.tempo.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra, FluidSynth and three sound fonts. What is already in the work folder is not made again.
"""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from agogic.plugins.tempo.beat_network import WEIGHTS
from agogic.plugins.tempo.network_outputs import PHASE, PLACE, TEMPO
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export
from training.common.optimiser import Optimiser
from training.common.precision import mixed_precision
from training.tempo.augmentation import STEPS, training_pair
from training.tempo.examples import Example
from training.tempo.network import Network, Shipped, empty_state
from training.tempo.shards import QUICK_SHARDS, SHARDS, shard_examples


class Stage(NamedTuple):
    seed: int
    shards: int
    updates: int
    rate: float
    far_chance: float


SEED = 1
# First the music; then, more gently, changes of metre and distant microphones; then strokes that have no beat.
STAGES = (Stage(1, 48, 9000, 4e-3, 0), Stage(2, 58, 2400, 1.5e-3, 0.25), Stage(3, 60, 1100, 8e-4, 0.35))
BATCH, CHUNKS = 24, 3
# Clips take turns, so that two updates in a row do not learn from the same music.
TURNS = 4
# Otherwise a clip follows the one before without a break, as songs do in a long set.
FRESH_START_CHANCE = 0.75
FLAG_WEIGHTS, HEAD_WEIGHTS = torch.tensor([6, 6, 0.5, 0.3]), ((PHASE, 0.8), (TEMPO, 0.5), (PLACE, 1.5))


def losses(network: Network, data: list[Example], far_chance: float, random: np.random.Generator) -> Iterator[Tensor]:
    """For one chunk of time after another, with the state carried from each to the next."""
    state = empty_state(BATCH)
    while True:
        clips = [training_pair(data, random, far_chance) for _ in range(BATCH)]
        levels, wanted = (torch.tensor(np.array(column, np.float32)) for column in zip(*clips, strict=True))
        state = state * torch.tensor(random.random((BATCH, 1)) > FRESH_START_CHANCE)
        for heard, right in zip(levels.split(STEPS // CHUNKS, 1), wanted.split(STEPS // CHUNKS, 1), strict=True):
            with mixed_precision():
                logits, state = network(heard, state.detach())
            flags = functional.binary_cross_entropy_with_logits(logits[..., :4], right[..., :4], reduction="none")
            heads = [
                -weight * (right[..., at] * logits[..., at].log_softmax(2)).sum(2).mean() for at, weight in HEAD_WEIGHTS
            ]
            yield torch.cat([FLAG_WEIGHTS * flags.mean((0, 1)), torch.stack(heads)])


def train(network: Network, data: list[Example], stage: Stage, checkpoint: Path) -> None:
    random = np.random.default_rng(stage.seed)
    turns = [losses(network, data, stage.far_chance, random) for _ in range(TURNS)]
    optimiser = Optimiser(network, stage.rate, stage.updates, checkpoint)
    for _ in range(stage.updates):
        optimiser.update(next(turns[random.integers(TURNS)]))


def export_tracker(network: Network, example: Example, path: Path) -> None:
    levels = torch.tensor(training_pair([example], np.random.default_rng(SEED))[0], dtype=torch.float32)[None]
    state = network(levels[:, :300], empty_state(1))[1].detach()
    export(Shipped(network), (levels[:, 300:301], state), None, ("levels", "state", "heard", "next_state"), path)


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination = run.destination(WEIGHTS)
    with ProcessPoolExecutor() as pool:
        render = partial(shard_examples, train_folder, work_folder)
        shards = list(pool.map(render, QUICK_SHARDS if run.is_quick else SHARDS))
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    network = Network()
    for stage in STAGES:
        if not (trained := work_folder / f"tracker-{stage.seed}.pt").exists():
            data = [each for shard in shards[: stage.shards] for each in shard]
            train(network, data, stage._replace(updates=run.steps(stage.updates)), work_folder / "checkpoint.pt")
            torch.save(network.state_dict(), trained)
        network.load_state_dict(torch.load(trained))
    # The mean of the last two stages holds up better across a room than the last alone.
    earlier, last = (torch.load(work_folder / f"tracker-{stage.seed}.pt") for stage in STAGES[-2:])
    network.load_state_dict({name: (earlier[name] + last[name]) / 2 for name in last})
    export_tracker(network, shards[0][0], destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
