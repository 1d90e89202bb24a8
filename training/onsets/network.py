"""The onset network. native/onset_network.c runs it a step at a time. Needs the `train` extra."""

import torch
from torch import nn

from agogic.bindings.onset_detector import BANDS, LAYERS, PLANES, SPECTRA


def layer(inputs: int, outputs: int, steps: int, bands: int = 1, stride: int = 1, dilation: int = 1) -> nn.Module:
    convolution = nn.Conv2d(inputs, outputs, (steps, bands), (1, stride), (0, bands // 2), (dilation, 1), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(outputs), nn.ReLU(True))


class Ending(nn.Module):
    """Weighs a step against the 12 before it."""

    def __init__(self) -> None:
        super().__init__()
        self.wider, self.exit = layer(64, 64, 4, dilation=4), nn.Conv2d(64, 1, 1)

    def forward(self, state: torch.Tensor) -> torch.Tensor:
        return self.exit(state[:, :, 12:] + self.wider(state))[..., 0]


class Network(nn.Module):
    """From clips by planes by steps by bands, to two logits for each step after the first CONTEXT_STEPS.

    One half learns the note-ons, with weights of its own for each register. The other learns the onsets as they are
    heard, with the registers pooled. They err differently, so their mean beats either.
    """

    def __init__(self, sees_atoms: bool) -> None:
        super().__init__()
        is_seen = [sees_atoms or not SPECTRA <= plane < LAYERS for plane in range(PLANES)]
        self.mask = nn.Buffer(torch.tensor(is_seen).float()[:, None, None])
        halve = nn.MaxPool2d((1, 2))
        self.played = nn.Sequential(
            layer(PLANES, 16, 4, 5), halve, layer(16, 32, 3, 3), halve, layer(32, 32, 3, 3, dilation=2), halve
        )
        self.played_end = nn.Sequential(nn.Dropout(0.1), layer(32 * BANDS // 8, 64, 1), layer(64, 64, 2), Ending())
        self.heard = nn.Sequential(layer(PLANES, 16, 4, 5, 2), layer(16, 32, 3, 5, 2), layer(32, 32, 3, 3, 2, 2))
        self.registers, self.banded = nn.Parameter(torch.zeros(32, 1, BANDS // 8)), layer(32, 48, 3)
        self.heard_end = nn.Sequential(layer(96, 64, 1), Ending())

    def forward(self, seen: torch.Tensor) -> torch.Tensor:
        seen = (seen * self.mask.to(seen.dtype)).contiguous(memory_format=torch.channels_last)
        played = self.played(seen[:, :, :-1]).permute(0, 2, 3, 1).flatten(2)[:, :, None].permute(0, 3, 1, 2)
        heard = self.banded(self.heard(seen) + self.registers.to(seen.dtype))
        pooled = torch.cat([heard.mean(3, keepdim=True), heard.amax(3, keepdim=True)], 1)
        return torch.cat([self.played_end(played), self.heard_end(pooled)], 1)
