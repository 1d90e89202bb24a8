"""Trains the paper's denoising autoencoder (thesis 3.2.4), and exports it with its losses and their gradient.

Usage: python -m training.style.train_paper_autoencoder TRAIN_FOLDER
Needs the `train` extra.
"""

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import torch

from agogic.engine.dsp.network import load_network
from agogic.engine.files.midi import MidiFile
from agogic.offline.styling.paper.losses import CODE_SIZE, WEIGHTS, Judgement, Objective, objective
from agogic.offline.styling.paper.voices import separate_voices
from agogic.offline.styling.paper.windows import FEATURES, INTERVALS, LEGATOS, SPANS, VELOCITIES, Lines
from training.common.command_line import TRAIN_FOLDER, Run, command_line, run_trainer
from training.common.export import export

SEED = 1
LAYERS = (FEATURES, 128, 128, 64, CODE_SIZE)
UPDATES, BATCH, LEARNING_RATE = 16000, 128, 2e-3
NOISE_RANGE = (0.05, 0.2)
HELD_OUT_EVERY = 8
GREATEST_DIFFERENCE = 1e-4


class Stack(torch.nn.Module):
    """Dense layers with a ReLU between each two."""

    def __init__(self, sizes: tuple[int, ...]) -> None:
        super().__init__()
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*pair) for pair in pairwise(sizes))

    def forward(self, values: torch.Tensor) -> list[torch.Tensor]:
        """What every layer gives, before its ReLU."""
        sums = [self.layers[0](values)]
        for layer in self.layers[1:]:
            sums.append(layer(sums[-1].relu()))
        return sums

    def pulled_back(self, gradient: torch.Tensor, sums: list[torch.Tensor]) -> torch.Tensor:
        """From a gradient at the output to that at the input, in operations that ONNX has."""
        for index in range(len(sums) - 1, 0, -1):
            gradient = (gradient @ self.layers[index].weight) * (sums[index - 1] > 0)
        return gradient @ self.layers[0].weight


class Autoencoder(torch.nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.encoder, self.decoder = Stack(LAYERS), Stack(LAYERS[::-1])
        self.register_buffer("centre", torch.zeros(CODE_SIZE))
        self.register_buffer("components", torch.eye(CODE_SIZE))

    def code(self, windows: torch.Tensor) -> torch.Tensor:
        return self.encoder(windows)[-1].tanh()

    def restored(self, windows: torch.Tensor) -> torch.Tensor:
        return self.decoder(self.code(windows))[-1]

    def forward(
        self,
        windows: torch.Tensor,
        feature_weights: torch.Tensor,
        component_weights: torch.Tensor,
        target: torch.Tensor,
    ) -> tuple[torch.Tensor, ...]:
        """From the fields of an Objective to those of a Judgement."""
        encoded = self.encoder(windows)
        code = encoded[-1].tanh()
        decoded = self.decoder(code)
        positions = (code - self.centre) @ self.components
        errors, offsets = decoded[-1] - windows, positions - target
        at_output, at_positions = 2 * feature_weights * errors, 2 * component_weights * offsets
        at_code = self.decoder.pulled_back(at_output, decoded) + at_positions @ self.components.T
        gradients = self.encoder.pulled_back(at_code * (1 - code**2), encoded) - at_output
        return positions, (feature_weights * errors**2).sum(1), (component_weights * offsets**2).sum(1), gradients


def windows_of(paths: list[Path]) -> torch.Tensor:
    pieces = []
    for path in paths:
        notes = MidiFile(path).score.notes()
        notes = notes[notes.duration_s > 0]
        lines = Lines(notes, separate_voices(notes))
        pieces.append(lines.as_played(np.arange(lines.window_count)))
    return torch.from_numpy(np.vstack(pieces))


def train(windows: torch.Tensor, updates: int) -> Autoencoder:
    torch.manual_seed(SEED)
    network = Autoencoder()
    optimiser = torch.optim.Adam(network.parameters(), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, updates, pct_start=0.03)
    for _ in range(updates):
        clean = windows[torch.randint(len(windows), (BATCH,))]
        noisy = clean + torch.randn_like(clean) * torch.empty(BATCH, 1).uniform_(*NOISE_RANGE)
        optimiser.zero_grad()
        ((network.restored(noisy) - clean) ** 2).mean().backward()
        optimiser.step()
        schedule.step()
    network.requires_grad_(False)
    codes = torch.vstack([network.code(batch) for batch in windows.split(4096)])
    network.centre, network.components = codes.mean(0), torch.linalg.eigh(codes.T.cov())[1].flip(1).contiguous()
    return network


def report(network: Autoencoder, name: str, windows: torch.Tensor) -> None:
    errors = torch.vstack([network.restored(batch) - batch for batch in windows.split(4096)])
    print(f"{name}: {len(windows)} windows, mean squared error {(errors**2).mean():.3f}")
    for title, part in {"intervals": INTERVALS, "spans": SPANS, "velocities": VELOCITIES, "legatos": LEGATOS}.items():
        values = windows[:, part]
        explained = 1 - (errors[:, part] ** 2).mean() / values.var()
        print(f"  {title}: mean {values.mean():.2f}, spread {values.std():.2f}, variance explained {explained:.2f}")


def export_checked(network: Autoencoder, windows: torch.Tensor, path: Path) -> None:
    """The exported graph must give PyTorch's losses, and autograd's gradient rather than merely our own."""
    aim = objective(4, 1, 4, 1, network.code(windows[0])[:32].numpy())
    settings = tuple(map(torch.from_numpy, aim))
    export(network, (windows[:5], *settings), 0, ("windows", *Objective._fields, *Judgement._fields), path)
    found = load_network(path).run(None, {"windows": windows.numpy(), **aim._asdict()})
    positions, quality, style, _ = network(windows.requires_grad_(), *settings)
    wanted = (positions, quality, style, *torch.autograd.grad((quality + style).sum(), windows))
    for name, ours, theirs in zip(Judgement._fields, found, (each.detach().numpy() for each in wanted), strict=True):
        difference, size = abs(ours - theirs).max(), abs(theirs).max()
        print(f"{name}: ONNX and PyTorch differ by at most {difference:.1e}, in values of up to {size:.1e}")
        if not difference <= GREATEST_DIFFERENCE * size:
            sys.exit(f"The exported {name} are wrong. Do not ship {path.name}.")


def main(run: Run, train_folder: Path) -> None:
    destination = run.destination(WEIGHTS)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    concerts = run.files(sorted(train_folder.glob("giantmidi/*.mid")))
    held_out = windows_of(concerts[::HELD_OUT_EVERY])
    del concerts[::HELD_OUT_EVERY]
    windows = windows_of(concerts + run.files(sorted(train_folder.glob("vienna4x22/midi/*.mid"))))
    network = train(windows, run.steps(UPDATES))
    print(f"{sum(each.numel() for each in network.parameters())} parameters")
    report(network, "training", windows)
    report(network, "held out", held_out)
    export_checked(network, held_out[:: max(1, len(held_out) // 200)].clone(), destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER))
