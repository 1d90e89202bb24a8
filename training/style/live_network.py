"""The live decoder of native/decoder.h in PyTorch, and its two exports."""

from pathlib import Path

import torch
from torch import Tensor, nn

from agogic.bindings.decoder import CODE_SIZE, FEATURES, FILE_HEADER, HIDDEN_SIZE, MEMORY_SIZE, SEEN_SIZE, TRAITS
from training.common.export import export

State = tuple[Tensor, Tensor]
DROPOUT = 0.05


class LiveDecoder(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.first = nn.Linear(FEATURES + CODE_SIZE, SEEN_SIZE)
        self.sequence = nn.LSTM(SEEN_SIZE, MEMORY_SIZE, batch_first=True)
        self.last = nn.Linear(SEEN_SIZE + MEMORY_SIZE + CODE_SIZE, HIDDEN_SIZE)
        self.guess = nn.Linear(HIDDEN_SIZE, TRAITS)

    def forward(self, features: Tensor, codes: Tensor, state: State | None) -> tuple[Tensor, Tensor, State]:
        """From pieces by notes by features, and a code for each piece: the guesses, the hidden layer and the state."""
        codes = codes[:, None].expand(-1, features.shape[1], -1)
        seen = self.first(torch.cat([features, codes], 2)).relu()
        if self.training:  # One mask for all of a piece's notes is far cheaper to draw.
            seen = seen * nn.functional.dropout(torch.ones_like(seen[:, :1]), DROPOUT)
        memory, following = self.sequence(seen, state)
        hidden = self.last(torch.cat([seen, memory, codes], 2)).relu()
        return self.guess(hidden), hidden, following

    def weights_file(self) -> bytes:
        inputs, memory, input_bias, memory_bias = self.sequence.parameters()
        gates = (torch.cat([inputs, memory], 1), input_bias + memory_bias)
        arrays = (*self.first.parameters(), *gates, *self.last.parameters(), *self.guess.parameters())
        return FILE_HEADER + b"".join(array.detach().numpy().astype("<f4").tobytes() for array in arrays)


class OneStep(nn.Module):
    def __init__(self, decoder: LiveDecoder) -> None:
        super().__init__()
        self.decoder = decoder

    def forward(self, features: Tensor, code: Tensor, memory: Tensor, cell: Tensor) -> tuple[Tensor, ...]:
        guess, hidden, state = self.decoder(features[None, None], code[None], (memory[None, None], cell[None, None]))
        return tuple(each[0, 0] for each in (guess, hidden, *state))


def export_live_decoder(decoder: LiveDecoder, graph: Path, weights: Path) -> None:
    examples = tuple(torch.rand(size) for size in (FEATURES, CODE_SIZE, MEMORY_SIZE, MEMORY_SIZE))
    names = ("features", "code", "memory", "cell", "guess", "hidden", "next_memory", "next_cell")
    export(OneStep(decoder), examples, None, names, graph)
    weights.write_bytes(decoder.weights_file())
