"""The trained onset network, rewired to remember its past instead of working it out again. Needs the `train` extra."""

import torch
from torch import Tensor, nn


class Streaming(nn.Module):
    """Takes only the new steps. Each of the given modules gets as many of its earlier inputs as it looks back."""

    def __init__(self, network: nn.Module, looking_back: dict[nn.Module, int]) -> None:
        super().__init__()
        self.network, self._looking_back = network, list(looking_back.values())
        self._memory: Tensor | None = None
        self._kept: list[Tensor] = []
        self._steps = 0
        for number, module in enumerate(looking_back):
            module.register_forward_pre_hook(lambda _, inputs, number=number: self._with_past(number, inputs[0]))

    def _with_past(self, number: int, seen: Tensor) -> Tensor:
        steps = self._looking_back[number]
        past = seen.new_zeros(1, seen.shape[1], steps, seen.shape[3])
        if self._memory is not None:
            start = sum(each.shape[0] for each in self._kept)
            past = self._memory[start : start + past.numel()].reshape(past.shape)
        joined = torch.cat([past, seen[:, :, -self._steps :]], 2)
        self._kept.append(joined[:, :, -steps:].flatten())
        return joined

    def forward(self, seen: Tensor, memory: Tensor | None) -> tuple[Tensor, Tensor]:
        self._memory, self._kept, self._steps = memory, [], seen.shape[2]
        return self.network(seen), torch.cat(self._kept)
