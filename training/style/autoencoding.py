"""Teaches the decoder to play an excerpt from the code that the encoder read off another."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from agogic.offline.styling.traits import NOTE_TRAITS, PEDALLED, PULSE_S, STRETCH
from training.common.optimiser import Optimiser
from training.style.examples import Batch, Example, batch_of
from training.style.invented_habits import with_shared_habits
from training.style.networks import Decoder, Encoder

Pieces = list[list[Example]]

SHARES = {"krueger": 0.32, "musicnet": 0.18, "vienna4x22": 0.05, "giantmidi": 0.18, "pianoyt": 0.19, "pop909": 0.08}
# How far each set is trusted on accent, hold and lag; then on stretch, pedal and its changes. Where `rhythm` made the
# score, its slips would be learned as rubato.
TRUST = {
    "krueger": (1, 0.5, 0, 1, 0.7, 0.5, 0.5),
    "musicnet": (0, 0, 0, 1.2, 0, 0, 0),
    "vienna4x22": (1, 2.5, 1, 1, 1, 1, 1),
    "giantmidi": (1.3, 1.2, 0.5, 0, 1.5, 1, 1.5),
    "pianoyt": (1, 0, 0.3, 0, 0, 0, 0),
    "pop909": (0.4, 1.2, 0, 0, 0.2, 0.2, 0.2),
}
NOTE_WEIGHTS, CHORD_WEIGHTS = torch.tensor([1, 1.5, 0.3]), torch.tensor([0.5, 2, 1.5, 2])
WINDOWS, WINDOW_CHORDS, REFERENCE_CHORDS = 24, 128, 192
WIDTH, LEARNING_RATE, WEIGHT_DECAY, DROPOUT = 64, 4e-3, 0.9, 0.1
# A reference is seldom from the same piece, and the code of an average pianist is 0.
SAME_PIECE_CHANCE, AVERAGE_CHANCE = 0.5, 0.2
POOLED_CHORDS, LEAST_DEPTH, OUTLIER = (3, 9), 0.03, 2.0


class Autoencoder(nn.Module):
    def __init__(self, example: Example) -> None:
        super().__init__()
        notes, chords = example.features.notes.shape[1], example.features.chords.shape[1]
        self.encoder, self.decoder = Encoder(notes, chords), Decoder(notes, chords, len(SHARES), WIDTH, DROPOUT)


def codes_of(encoder: Encoder, batch: Batch) -> Tensor:
    traits = batch.note_traits[batch.outer_notes].nan_to_num(), batch.chord_traits.nan_to_num()
    return encoder(batch.notes[batch.outer_notes], batch.chords, *traits)


def _mean_miss(found: Tensor, wanted: Tensor, weights: Tensor) -> Tensor:
    """For each trait, which is the last axis."""
    misses = 2 * nn.functional.huber_loss(found, wanted.nan_to_num(), reduction="none", delta=OUTLIER)
    return (weights * wanted.isfinite() * misses).flatten(0, -2).mean(0)


def _pooled(stretches: Tensor, waits_s: Tensor, count: int) -> Tensor:
    sums = nn.functional.avg_pool1d(torch.stack([stretches * waits_s, waits_s], 1), count, 1)
    return (sums[:, 0] / (sums[:, 1] + 1e-4))[..., None]


def losses_of(guesses: tuple[Tensor, ...], batch: Batch, trust: Tensor, examples: list[Example]) -> Tensor:
    """Stretches are in depths, so that strict pieces teach as much as free ones. Longer spans are judged too."""
    of_notes, of_chords, pedal_shares = guesses[:3]
    depths, played_shares = torch.tensor([(each.depth, each.pedal_share) for each in examples], dtype=torch.float32).T
    wanted, waits_s = batch.chord_traits.clone(), batch.waits_s.clamp(max=PULSE_S)
    wanted[..., STRETCH] /= depths.clamp(min=LEAST_DEPTH)[:, None]
    weights = waits_s / waits_s.mean(1, keepdim=True)
    note_trust = trust[:, :NOTE_TRAITS].index_select(0, batch.owners // WINDOW_CHORDS)
    notes = NOTE_WEIGHTS * _mean_miss(of_notes, batch.note_traits, note_trust)
    chords = CHORD_WEIGHTS * _mean_miss(of_chords, wanted, weights[..., None] * trust[:, None, NOTE_TRAITS:])
    known_s, tempo_trust = waits_s * wanted[..., STRETCH].isfinite(), trust[:, None, NOTE_TRAITS + STRETCH, None]
    guessed, played = (each[..., STRETCH].nan_to_num() for each in (of_chords, wanted))
    spans = [
        _mean_miss(_pooled(guessed, known_s, count), _pooled(played, known_s, count), tempo_trust)
        for count in POOLED_CHORDS
    ]
    share = _mean_miss(
        pedal_shares.mean(1, keepdim=True), played_shares[:, None], trust[:, NOTE_TRAITS + PEDALLED, None]
    )
    return torch.cat([notes, chords, share, *(0.6 * each for each in spans)])


def _draw(sets: dict[str, Pieces], random: np.random.Generator) -> tuple[int, Example, Example]:
    """A set's number, an excerpt and its reference. A long piece counts for more, but not in proportion."""
    number = random.choice(len(SHARES), p=list(SHARES.values()))
    pieces = sets[list(SHARES)[number]]
    weights = np.sqrt([len(piece) for piece in pieces])
    piece, other = (pieces[n] for n in random.choice(len(pieces), 2, p=weights / weights.sum()))
    source = piece if random.random() < SAME_PIECE_CHANCE else other
    return number, piece[random.integers(len(piece))], source[random.integers(len(source))]


def trained(sets: dict[str, Pieces], updates: int, seed: int, checkpoint: Path, encoder: Encoder | None) -> Autoencoder:
    """An encoder that is given stays as it is."""
    random = np.random.default_rng(seed)
    torch.manual_seed(seed)
    network = Autoencoder(sets["krueger"][0][0])
    if encoder:
        network.encoder = encoder.eval().requires_grad_(False)
    optimiser = Optimiser(network.decoder if encoder else network, LEARNING_RATE, updates, checkpoint, WEIGHT_DECAY)
    trust = torch.tensor([*TRUST.values()])
    for _ in range(updates):
        numbers, examples, references = map(list, zip(*(_draw(sets, random) for _ in range(WINDOWS)), strict=True))
        batch, heard = batch_of(examples, WINDOW_CHORDS, random), batch_of(references, REFERENCE_CHORDS, random)
        has_style = torch.rand(WINDOWS, 1) > AVERAGE_CHANCE
        batch, heard = with_shared_habits([batch, heard], has_style)
        manners = torch.eye(len(SHARES))[numbers][:, None].expand(-1, trust.shape[1], -1)
        guesses = network.decoder(*batch[:4], has_style * codes_of(network.encoder, heard), manners)
        optimiser.update(losses_of(guesses, batch, trust[numbers], examples))
    return network.eval()
