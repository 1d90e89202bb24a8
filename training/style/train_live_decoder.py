"""Trains the decoder that styles live notes, on the codes of the shipped encoder, and exports it.

Usage: python -m training.style.train_live_decoder TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from agogic.bindings.decoder import CODE_SIZE, FEATURES, describe_notes
from agogic.engine.arrays import Floats
from agogic.engine.music.pedal import NO_PEDALS_S
from agogic.engine.music.performance import Performance
from agogic.offline.styling.interpretation import Interpretation
from agogic.plugins.style.expression import CLEARED, PEDALLED, TRAITS, expression_of
from agogic.plugins.style.live_style import DECODER_GRAPH, DECODER_WEIGHTS
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.optimiser import Optimiser
from training.style.live_network import LiveDecoder, export_live_decoder
from training.style.pieces import pieces_of

SEED, ROUNDS, LEARNING_RATE, WEIGHT_DECAY = 1, 700, 4e-3, 0.1
# A round takes so many excerpts through so many windows, with an update after each.
EXCERPTS, WINDOWS, WINDOW_NOTES = 64, 8, 64
SHARES = {"krueger": 0.35, "vienna4x22": 0.02, "giantmidi": 0.25, "pianoyt": 0.3, "pop909": 0.08}
# How far each set is trusted on each trait.
TRUST = {
    "krueger": (1, 0.15, 0.6, 0.6),
    "vienna4x22": (1, 0.7, 1, 1),
    "giantmidi": (1, 0.7, 1.5, 1.5),
    "pianoyt": (1, 0, 0, 0),
    "pop909": (0.5, 0.3, 0.3, 0.5),
}
# The level of a whole window is the player's to set, so missing it counts for less.
FORGIVEN_LEVEL = torch.tensor([0.4, 0.4, 0, 0])
PLAIN_CHANCE, OPENING_CHANCE = 0.6, 0.15
# Of the notes of a chord that come on one frame: rising, falling and in any order.
ORDER_CHANCES = (0.6, 0.15, 0.25)
UNEVEN_CHANCE, UNEVENNESS_S, WIDEST_LOG_TEMPO, WIDEST_SHIFT_SEMITONES = 0.3, 0.008, 0.25, 3
# A reference is seldom from the same piece, and the code of an average pianist is 0.
OWN_CODE_CHANCE, AVERAGE_CHANCE, CODE_NOISE = 0.35, 0.25, 0.15


class Piece(NamedTuple):
    written_s: Floats
    played_s: Floats
    keys: Floats
    traits: Floats
    code: Floats


def piece_of(found: Interpretation) -> Piece:
    order = np.argsort(found.played.start_s, kind="stable")
    performance = Performance(found.played[order], NO_PEDALS_S if found.pedals_s is None else found.pedals_s)
    traits = expression_of(performance)[np.argsort(order)]
    if not len(performance.pedals_s):
        traits[:, [PEDALLED, CLEARED]] = np.nan
    return Piece(found.plain.notes.start_s, found.played.start_s, found.played.key, traits, np.zeros(CODE_SIZE))


def excerpt_of(piece: Piece, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Its features and traits: plain or as it was played, at another tempo and pitch, and filled up to one length."""
    length = WINDOWS * WINDOW_NOTES
    first = 0 if random.random() < OPENING_CHANCE else random.integers(max(1, len(piece.keys) - length))
    chosen = slice(first, first + length)
    starts_s = (piece.written_s if random.random() < PLAIN_CHANCE else piece.played_s)[chosen]
    keys = piece.keys[chosen] + random.integers(-WIDEST_SHIFT_SEMITONES, WIDEST_SHIFT_SEMITONES + 1)
    if random.random() < UNEVEN_CHANCE * random.random():
        starts_s = starts_s + random.normal(0, UNEVENNESS_S, len(keys))
    order = np.lexsort(([keys, -keys, random.random(len(keys))][random.choice(3, p=ORDER_CHANCES)], starts_s))
    features, traits = np.zeros((length, FEATURES), np.float32), np.full((length, TRAITS), np.nan, np.float32)
    stretch = np.exp(WIDEST_LOG_TEMPO * random.uniform(-1, 1))
    features[: len(keys)] = describe_notes(stretch * starts_s[order], keys[order])
    traits[: len(keys)] = piece.traits[chosen][order]
    return features, traits


def drawn(sets: dict[str, list[Piece]], random: np.random.Generator) -> tuple[Floats, ...]:
    """An excerpt, a code for it, and its set's trust. A long piece counts for more, but not in proportion."""
    name = list(SHARES)[random.choice(len(SHARES), p=list(SHARES.values()))]
    weights = np.sqrt([len(piece.keys) for piece in sets[name]])
    piece, other = (sets[name][number] for number in random.choice(len(weights), 2, p=weights / weights.sum()))
    code = (piece if random.random() < OWN_CODE_CHANCE else other).code + random.normal(0, CODE_NOISE, CODE_SIZE)
    return *excerpt_of(piece, random), code * (random.random() > AVERAGE_CHANCE), np.array([TRUST[name]])


def losses_of(guesses: Tensor, wanted: Tensor, trust: Tensor) -> Tensor:
    misses = wanted.isfinite() * (guesses - wanted.nan_to_num())
    return (trust * (misses**2 - FORGIVEN_LEVEL * misses.mean(1, keepdim=True) ** 2)).mean((0, 1))


def train(sets: dict[str, list[Piece]], rounds: int, checkpoint: Path) -> LiveDecoder:
    random = np.random.default_rng(SEED)
    torch.manual_seed(SEED)
    decoder = LiveDecoder()
    optimiser = Optimiser(decoder, LEARNING_RATE, rounds * WINDOWS, checkpoint, WEIGHT_DECAY)
    for _ in range(rounds):
        columns = zip(*(drawn(sets, random) for _ in range(EXCERPTS)), strict=True)
        features, traits, codes, trust = (torch.from_numpy(np.stack(column)).float() for column in columns)
        state = None
        for seen, wanted in zip(features.split(WINDOW_NOTES, 1), traits.split(WINDOW_NOTES, 1), strict=True):
            guesses, _, (memory, cell) = decoder(seen, codes, state)
            optimiser.update(losses_of(guesses, wanted, trust))
            state = memory.detach(), cell.detach()
    return decoder.eval()


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    graph, weights = run.destination(DECODER_GRAPH), run.destination(DECODER_WEIGHTS)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    sets = {name: [*map(piece_of, pieces_of(run, train_folder, work_folder, name))] for name in SHARES}
    export_live_decoder(train(sets, run.steps(ROUNDS), work_folder / "live-decoder.pt"), graph, weights)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
