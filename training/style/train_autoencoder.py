"""Trains the style encoder and the whole-piece decoder, and exports them.

Usage: python -m training.style.train_autoencoder TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra. A new encoder needs a new live decoder and new built-in styles too.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from agogic.offline.styling import decoder, encoder
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export_traced
from training.style.autoencoding import SHARES, Autoencoder, Pieces, trained
from training.style.examples import Example, examples_of
from training.style.networks import CODE_SIZE, Decoder, Encoder
from training.style.pieces import pieces_of

UPDATES, MEMBERS = 1100, 4
# For each trait, how much of each set's own manner is added to what all have in common. The order is that of SHARES.
MANNERS = [
    (0.1, 0, 0.15, 0.15, 0.15, 0),
    (0, 0, 0.3, 0, 0, 0),
    (0, 0, 0.7, 0.3, 0, 0),
    (0.2, 0.3, 0.1, 0, 0, 0),
    (0.1, 0, 0, 0.1, 0, 0),
    (0.2, 0, 0.2, 0.4, 0, 0),
    (0.1, 0, 0, 0.1, 0, 0),
]


class Committee(nn.Module):
    """The mean of decoders that were trained apart, for one piece. There is little data, and their errors differ."""

    def __init__(self, members: list[Decoder]) -> None:
        super().__init__()
        self.members = nn.ModuleList(members)

    def forward(
        self, notes: Tensor, chords: Tensor, owners: Tensor, outer_notes: Tensor, code: Tensor
    ) -> tuple[Tensor, ...]:
        given = (notes, chords[None], owners, outer_notes[None], code[None], torch.tensor([MANNERS]))
        notes, chords, shares, note_states, chord_states = zip(*(each(*given) for each in self.members), strict=True)
        means = torch.stack(notes).mean(0), torch.cat(chords).mean(0), torch.cat(shares).mean(0)
        return *means, note_states[0], chord_states[0][0]


def export_encoder(network: Encoder, example: Example, path: Path) -> None:
    features, traits = example.features, example.traits
    heard = (features.notes[features.outer_notes], features.chords, traits.notes[features.outer_notes], traits.chords)
    inputs = [torch.from_numpy(each).float().nan_to_num()[None] for each in heard]
    export_traced(
        network, dict(zip(encoder.INPUTS, inputs, strict=True)), ["code"], dict.fromkeys(encoder.INPUTS, 1), path
    )


def export_decoder(members: list[Decoder], example: Example, path: Path) -> None:
    inputs = [torch.from_numpy(each) for each in example.features]
    inputs = [each.float() if each.is_floating_point() else each for each in inputs] + [torch.ones(CODE_SIZE) / 2]
    outputs = decoder.Guess._fields
    free_axes = dict.fromkeys([*example.features._fields, *outputs], 0)
    export_traced(Committee(members), dict(zip(decoder.INPUTS, inputs, strict=True)), outputs, free_axes, path)


def sets_of(run: Run, train_folder: Path, work_folder: Path) -> dict[str, Pieces]:
    sets = {}
    for name in SHARES:
        random = np.random.default_rng(0)
        pieces = ([*examples_of(name, piece, random)] for piece in pieces_of(run, train_folder, work_folder, name))
        sets[name] = [piece for piece in pieces if piece]
    return sets


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    encoder_path, decoder_path = run.destination(encoder.WEIGHTS), run.destination(decoder.WEIGHTS)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    sets, members = sets_of(run, train_folder, work_folder), list[Autoencoder]()
    for seed in range(1, MEMBERS + 1):
        shared = members[0].encoder if members else None
        members.append(trained(sets, run.steps(UPDATES), seed, work_folder / f"autoencoder-{seed}.pt", shared))
    example = sets["krueger"][0][0]
    export_encoder(members[0].encoder, example, encoder_path)
    export_decoder([member.decoder for member in members], example, decoder_path)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
