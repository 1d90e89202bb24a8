"""Trains the two networks and exports them.

Usage: python -m training.style.train TRAIN_FOLDER
Needs the `train` extra.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from agogic.engine.files.midi import MidiFile
from agogic.engine.music.chords import chord_sizes, chord_starts
from agogic.engine.music.performance import Performance, performance_of
from agogic.offline.styling.network import OFFLINE
from agogic.plugins.style.expression import ACCENT, TRAITS, expression_of
from agogic.plugins.style.phrasing import View
from training.common.command_line import TRAIN_FOLDER, Run, command_line, run_trainer
from training.common.export import export
from training.style.transcriptions import without_pedalled_durations

SEED, EPOCHS, BATCH, LEARNING_RATE = 1, 8, 512, 6e-3
WIDTHS = {OFFLINE: (192, 64)}
TRAIT_WEIGHTS = torch.tensor([1, 0.7, 1, 1])
AS_WRITTEN_CHANCE, HELD_OUT_EVERY = 0.25, 14


class Network(nn.Module):
    def __init__(self, features: int, hidden: int, code: int) -> None:
        super().__init__()
        self.encoder = nn.Sequential(nn.Linear(features, hidden), nn.ReLU(), nn.Linear(hidden, code), nn.SiLU())
        self.decoder = nn.Linear(code, TRAITS)

    def forward(self, features: Tensor) -> tuple[Tensor, Tensor]:
        code = self.encoder(features)
        return self.decoder(code), code


def training_pair(view: View, performance: Performance, random: np.random.Generator) -> tuple[Tensor, Tensor]:
    """At another tempo and pitch, and at times with each chord struck at one instant, as a score has it."""
    notes, order = performance.notes, np.arange(len(performance.notes))
    if random.random() < AS_WRITTEN_CHANCE:
        starts = chord_starts(notes.start_s)
        notes = notes.changed(start_s=np.repeat(notes.start_s[starts], chord_sizes(starts, len(notes))))
        order = np.lexsort((random.choice([-1, 1]) * notes.key, notes.start_s))
    stretch, shift = np.exp(random.uniform(-0.2, 0.2)), int(random.integers(-2, 3))
    notes = notes.changed(start_s=notes.start_s * stretch, key=notes.key + shift)
    return torch.from_numpy(view.features(notes[order])), torch.from_numpy(expression_of(performance)[order])


def correlation(network: Network, view: View, performance: Performance) -> float:
    guess = network(torch.from_numpy(view.features(performance.notes)))[0].detach()
    return float(np.corrcoef(guess[:, ACCENT], performance.notes.velocity)[0, 1])


def train(view: View, performances: list[Performance], held_out: list[Performance], epochs: int) -> Network:
    random = np.random.default_rng(SEED)
    torch.manual_seed(SEED)
    network = Network(view.features(held_out[0].notes).shape[1], *WIDTHS[view])
    optimiser = torch.optim.AdamW(network.parameters(), LEARNING_RATE, weight_decay=0.15, fused=True)
    # A long piece counts for more than a short one, but not in proportion.
    sizes = torch.tensor([len(each.notes) for each in performances])
    shares = ((sizes / 3000) ** -0.5).clamp(max=1.5).repeat_interleave(sizes)[:, None] * TRAIT_WEIGHTS
    updates = epochs * (len(shares) // BATCH + 1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=updates, pct_start=0.1)
    for epoch in range(epochs):
        features, wanted = map(
            torch.cat, zip(*(training_pair(view, each, random) for each in performances), strict=True)
        )
        weights, wanted = shares * wanted.isfinite(), wanted.nan_to_num()
        for rows in torch.randperm(len(wanted)).split(BATCH):
            loss = (weights[rows] * (network(features[rows])[0] - wanted[rows]) ** 2).mean()
            optimiser.zero_grad()
            loss.backward()
            optimiser.step()
            schedule.step()
        score = np.mean([correlation(network, view, each) for each in held_out])
        print(f"{view.name}, epoch {epoch + 1}: held-out correlation {score:.3f}", flush=True)
    return network


def main(run: Run, train_folder: Path) -> None:
    destinations = {view: run.destination(view.weights) for view in (OFFLINE,)}
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)

    def performances(pattern: str) -> list[Performance]:
        return [performance_of(MidiFile(path).score) for path in run.files(sorted(train_folder.glob(pattern)))]

    concerts = [without_pedalled_durations(each) for each in performances("giantmidi/*.mid")]
    held_out = concerts[::HELD_OUT_EVERY]
    del concerts[::HELD_OUT_EVERY]
    excerpts = performances("vienna4x22/midi/*_p0[1-4].mid")
    for view, destination in destinations.items():
        network = train(view, concerts + excerpts, held_out, run.steps(EPOCHS))
        example = torch.from_numpy(view.features(held_out[0].notes))
        export(network, (example,), 0, ("features", "guess", "code"), destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER))
