"""Trains the network that follows the beat in notes, and writes its weights.

Usage: python -m training.note_tempo.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra. It can share the beat network's work folder.
"""

from collections import deque
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from agogic.bindings.chords import ChordNetwork, hints
from agogic.engine.arrays import Floats, Integers
from agogic.plugins.note_tempo.network import RESTS, WEIGHTS
from agogic.plugins.tempo.network_outputs import BEAT, FASTEST_BPM, SLOWEST_BPM
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.optimiser import Optimiser
from training.note_tempo.examples import CLIP_S, Sequence, material, past_lag_bins, sequence_of, training_row
from training.note_tempo.network import Network
from training.tempo.losses import head_losses
from training.tempo.takes import Folders, excerpt, takes_of

SEED, PASSAGES, UPDATES, BATCH, RATE = 1, 800, 3500, 16, 4e-3
# Making a row costs half as much as learning from it, so each is used a few times.
NEW_ROWS, KEPT_ROWS = 7, 700
FLAG_WEIGHTS = torch.tensor([4, 3, 0.5, 0.5, 0.3])
CHECK_EVERY_UPDATES, CHECKED_SOURCES, EXCERPTS_OF_EACH = 500, ("krueger", "musicnet", "vienna4x22"), 2


def losses(network: Network, rows: Iterable[tuple[Floats, Integers, Floats]]) -> Tensor:
    features, bins, wanted = (torch.tensor(np.array(column)) for column in zip(*rows, strict=True))
    logits, rests = network(features, bins), wanted[..., RESTS]
    missed_rests = functional.binary_cross_entropy_with_logits(
        logits[..., RESTS], rests.nan_to_num(), rests.isfinite() * 1.0
    )
    return torch.cat([head_losses(logits, wanted, FLAG_WEIGHTS), missed_rests[None]])


def held_out_clips(folders: Folders) -> list[Sequence]:
    random, unhinted = np.random.default_rng(SEED), hints(SLOWEST_BPM, FASTEST_BPM, None, None)
    takes = [take for source in CHECKED_SOURCES for take in takes_of(folders, source, is_held_out=True)]
    takes = takes or takes_of(folders, CHECKED_SOURCES[0])
    return [sequence_of(excerpt(take, CLIP_S, random), unhinted) for take in EXCERPTS_OF_EACH * takes]


@torch.no_grad()
def held_out_loss(network: Network, clips: list[Sequence]) -> float:
    rows = ((clip.features, past_lag_bins(clip.times_s), clip.wanted.astype(np.float32)) for clip in clips)
    loss = float(np.mean([losses(network.eval(), [row]).sum() for row in rows]))
    network.train()
    return loss


@torch.no_grad()
def export(network: Network, clip: Sequence, path: Path) -> None:
    weights = {name: each.numpy() for name, each in network.state_dict().items()}
    stepped = ChordNetwork(weights)
    found = [stepped.push(*chord)[BEAT] for chord in zip(clip.times_s, clip.features, strict=True)]
    logits = network.eval()(torch.tensor(clip.features[None]), torch.tensor(past_lag_bins(clip.times_s)[None]))
    np.testing.assert_allclose(found, logits[0, :, BEAT].sigmoid(), atol=1e-3)
    np.savez_compressed(path, **{name: each.astype(np.float16) for name, each in weights.items()})


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, updates, folders = run.destination(WEIGHTS), run.steps(UPDATES), Folders(train_folder, work_folder)
    source, held_out = material(folders, run.steps(PASSAGES)), held_out_clips(folders)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    random, network, least_loss = np.random.default_rng(SEED), Network(held_out[0].features.shape[1]), np.inf
    optimiser = Optimiser(network, RATE, updates, work_folder / "chords-checkpoint.pt")
    rows = deque((training_row(source, random) for _ in range(BATCH)), KEPT_ROWS)
    for done in range(1, updates + 1):
        rows.extend(training_row(source, random) for _ in range(NEW_ROWS))
        chosen = [*random.integers(len(rows), size=BATCH - NEW_ROWS), *range(-NEW_ROWS, 0)]
        optimiser.update(losses(network, (rows[number] for number in chosen)))
        if done % CHECK_EVERY_UPDATES == 0 or done == updates:
            print(f"held out: {(loss := held_out_loss(network, held_out)):.3f}", flush=True)
            if loss < least_loss:
                least_loss = loss
                export(network, held_out[0], destination)
                network.train()


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
