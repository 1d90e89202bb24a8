"""Trains the bar network, and writes its weights.

Usage: python -m training.bars.train TRAIN_FOLDER WORK_FOLDER
Needs what the beat network's trainer needs, and can share its work folder.
"""

from collections.abc import Iterable
from itertools import chain, pairwise
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from agogic.plugins.tempo import beat_network
from agogic.plugins.tempo.bar_network import WEIGHTS, BarNetwork
from agogic.plugins.tempo.beat_features import beat_features, slots_of
from agogic.plugins.tempo.features import BANDS, KEYS, STEP_RATE_HZ
from training.bars.examples import UNLABELLED, Batch, Count, counts_of, drawn_batch
from training.bars.network import Network
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.optimiser import Optimiser
from training.common.pickle_cache import cached_examples
from training.tempo.examples import Example
from training.tempo.shards import rendered_examples
from training.tempo.soundtracks import soundtrack_examples
from training.tempo.takes import Folders
from training.tempo.weights_file import read_weights

SEED, UPDATES, RATE, WEIGHT_DECAY = 1, 4000, 8e-3, 0.1
CHECKED_BATCHES = 40


def loss_of(network: Network, batch: Batch) -> Tensor:
    logits = network(batch.features, torch.tensor(batch.is_sound_heard)[:, None, None])
    return functional.cross_entropy(logits.mT, torch.tensor(batch.places), ignore_index=UNLABELLED)


@torch.no_grad()
def export(network: Network, path: Path) -> None:
    weights = {name: each.numpy() for name, each in network.eval().state_dict().items()}
    levels, beats_s = np.random.default_rng(SEED).uniform(0, 2, (round(50 * STEP_RATE_HZ), BANDS + KEYS)), range(50)
    slots = np.array([[slots_of(levels, *beat) for beat in pairwise(beats_s)]])
    expected = network(beat_features(slots, np.ones(slots.shape[:2], np.float32)))[0].softmax(1)
    stepped = BarNetwork(weights)
    np.testing.assert_allclose([stepped.push(levels, beat)[0] for beat in pairwise(beats_s)], expected, atol=1e-3)
    np.savez_compressed(path, **{name: each.astype(np.float16) for name, each in weights.items()})


def _counted(examples: Iterable[Example]) -> list[Count]:
    random = np.random.default_rng(SEED)
    return [count for example in examples for count in counts_of(example, random)]


def counts_in(folders: Folders, is_quick: bool) -> list[list[Count]]:
    """Those to learn from, and those that are held out."""
    rendered = rendered_examples(folders, is_quick)
    real = soundtrack_examples(folders, [read_weights(beat_network.WEIGHTS)])
    return [_counted(chain(*both)) for both in zip(rendered, real, strict=True)]


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, updates, folders = run.destination(WEIGHTS), run.steps(UPDATES), Folders(train_folder, work_folder)
    data, held_out = cached_examples(work_folder / "counts.pickle", lambda: counts_in(folders, run.is_quick))
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    random = np.random.default_rng(SEED)
    network = Network(drawn_batch(data, random).features)
    optimiser = Optimiser(network, RATE, updates, work_folder / "bars-checkpoint.pt", WEIGHT_DECAY)
    for _ in range(updates):
        optimiser.update(loss_of(network, drawn_batch(data, random))[None])
    with torch.no_grad():
        checked = [
            loss_of(network.eval(), drawn_batch(held_out or data, random)) for _ in range(run.steps(CHECKED_BATCHES))
        ]
    print(f"held out: {np.mean(checked):.3f}")
    export(network, destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
