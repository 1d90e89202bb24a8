"""Trains the decoder that styles live notes, with the shipped encoder and whole-piece decoder, and exports it.

Usage: python -m training.style.train_live_decoder TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra. A new live decoder needs new built-in styles too.
"""

import zlib
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from agogic.engine.arrays import Floats
from agogic.offline.styling import decoder as teacher
from agogic.plugins.style.expression import JOINING
from agogic.plugins.style.live_style import DECODER_GRAPH, DECODER_WEIGHTS
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.optimiser import Optimiser
from training.common.pickle_cache import cached_examples
from training.style.live_examples import Example, examples_of, passage_of
from training.style.live_network import LiveDecoder, export_live_decoder
from training.style.pieces import pieces_of

SEED, ROUNDS, LEARNING_RATE, WEIGHT_DECAY = 1, 450, 4e-3, 0.1
# A round takes so many passages through so many windows, with an update after each.
PASSAGES, WINDOWS, WINDOW_NOTES = 64, 8, 64
SHARES = {"krueger": 0.33, "musicnet": 0.14, "vienna4x22": 0.02, "giantmidi": 0.2, "pianoyt": 0.23, "pop909": 0.08}
# How far each set's key releases are trusted, which alone teach the joining.
JOINING_WEIGHTS = {"krueger": 0.1, "musicnet": 0, "vienna4x22": 0.5, "giantmidi": 0.5, "pianoyt": 0, "pop909": 0.2}
# How much of a performance's surprises is added to what the whole-piece decoder teaches.
SURPRISE_SHARES = np.array([0.35, 1, 0.35, 0.35], np.float32)


def drawn(sets: dict[str, list[Example]], random: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
    """A passage's features and code, the traits that are wanted, and the weight of each."""
    name = list(SHARES)[random.choice(len(SHARES), p=list(SHARES.values()))]
    example = sets[name][random.integers(len(sets[name]))]
    features, code, taught, surprises = passage_of(example, WINDOWS * WINDOW_NOTES, random)
    weights = np.isfinite(taught).astype(np.float32)
    weights[:, JOINING] = JOINING_WEIGHTS[name] * np.isfinite(surprises[:, JOINING])
    return features, code, np.nan_to_num(taught) + SURPRISE_SHARES * np.nan_to_num(surprises), weights


def losses_of(guesses: Tensor, wanted: Tensor, weights: Tensor) -> Tensor:
    return (weights * (guesses - wanted) ** 2).mean((0, 1))


def train(sets: dict[str, list[Example]], rounds: int, checkpoint: Path) -> LiveDecoder:
    random = np.random.default_rng(SEED)
    torch.manual_seed(SEED)
    decoder = LiveDecoder()
    optimiser = Optimiser(decoder, LEARNING_RATE, rounds * WINDOWS, checkpoint, WEIGHT_DECAY)
    for _ in range(rounds):
        columns = zip(*(drawn(sets, random) for _ in range(PASSAGES)), strict=True)
        features, codes, *targets = (torch.from_numpy(np.stack(column)) for column in columns)
        state = None
        for seen, *wanted in zip(*(each.split(WINDOW_NOTES, 1) for each in (features, *targets)), strict=True):
            guesses, _, (memory, cell) = decoder(seen, codes, state)
            optimiser.update(losses_of(guesses, *wanted))
            state = memory.detach(), cell.detach()
    return decoder.eval()


def set_of(run: Run, train_folder: Path, work_folder: Path, name: str) -> list[Example]:
    path = work_folder / f"live-{name}-{zlib.crc32(teacher.WEIGHTS.read_bytes()):08x}.pickle"
    random = np.random.default_rng(SEED)
    return cached_examples(path, lambda: examples_of(pieces_of(run, train_folder, work_folder, name), random))


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    graph, weights = run.destination(DECODER_GRAPH), run.destination(DECODER_WEIGHTS)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    sets = {name: set_of(run, train_folder, work_folder, name) for name in SHARES}
    export_live_decoder(train(sets, run.steps(ROUNDS), work_folder / "live-decoder.pt"), graph, weights)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
