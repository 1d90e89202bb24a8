"""The beat network. It takes any number of steps, and all that it remembers goes in and out as its state."""

from functools import cache

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from agogic.engine.dsp.filter_banks import triangles
from agogic.plugins.tempo.features import BANDS, KEYS, STEP_RATE_HZ
from agogic.plugins.tempo.network_outputs import PHASE, PLACE, TEMPI_BPM, TEMPO

PATCH, PATCH_STRIDE, PLANES, PATCH_WIDTH = 8, 4, 5, 24
PATCHES = (BANDS - PATCH) // PATCH_STRIDE + 1
CHROMA_STEPS, HARMONY_WIDTH = (3, 12, 40), 24
LAGS, TRACES, TRACE_WIDTH, ECHO_STEPS = 184, 2, 8, (70, 220)
MULTIPLES = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1, 3 / 2, 2, 3, 4)
AHEAD_STEPS = (0, 2, 4, 7)
ATTACK_WIDTH, NEAR_WIDTH, FAR_WIDTH = 78, 96, 160
STATE_SHAPES = {
    "past": (2, BANDS + KEYS),
    "band_means": (1, BANDS),
    "chromas": (len(CHROMA_STEPS), 24),
    "trace_means": (1, TRACES * TRACE_WIDTH),
    "traces": (LAGS, TRACES * TRACE_WIDTH),
    "echoes": (TRACES, LAGS + 1),
    "near": (2, NEAR_WIDTH),
    "far": (2, FAR_WIDTH),
}
State = dict[str, Tensor]


@cache
def _fading(steps: int, memory_steps: float) -> Tensor:
    ages = np.arange(steps)[:, None] - np.arange(-1, steps)
    weights = np.where(ages >= 0, (1 - 1 / memory_steps) ** abs(ages), 0)
    weights[:, 1:] /= memory_steps
    return torch.tensor(weights, dtype=torch.float32)


def running_mean(values: Tensor, before: Tensor, memory_steps: float) -> Tensor:
    if values.shape[1] == 1:
        return before + (values - before) / memory_steps
    return _fading(values.shape[1], memory_steps) @ torch.cat([before.to(values.dtype), values], 1)


def by_lag(by_time: Tensor) -> Tensor:
    """From steps by (lags + steps) times, to steps by the lags + 1 times up to each step."""
    _, steps, times = by_time.shape
    return functional.pad(by_time.flatten(1), (0, steps)).unflatten(1, (steps, -1))[..., : times - steps + 1]


def by_time(by_lag: Tensor) -> Tensor:
    steps = by_lag.shape[1]
    return functional.pad(by_lag, (0, steps)).flatten(1)[:, :-steps].unflatten(1, (steps, -1))


class Attacks(nn.Module):
    """The same small network on each patch of bands."""

    def __init__(self) -> None:
        super().__init__()
        self.first, self.second = nn.Linear(PLANES * PATCH, PATCH_WIDTH), nn.Linear(PATCH_WIDTH, PATCH_WIDTH)
        self.registers = nn.Parameter(torch.zeros(PATCHES, PATCH_WIDTH))

    def forward(self, bands: Tensor, state: State) -> Tensor:
        now, last, earlier = bands[:, 2:], bands[:, 1:-1], bands[:, :-2]
        means = running_mean(now, state["band_means"], 40)
        state["band_means"] = means[:, -1:]
        wider = functional.pad(last, (1, 1))
        around = torch.maximum(last, torch.maximum(wider[..., 2:], wider[..., :-2]))
        planes = [now - 1, 3 * (now - means), 6 * (now - around).relu(), 4 * (now - last), 3 * (last - earlier)]
        groups = torch.stack(planes, 3).to(means.dtype).flatten(2).unflatten(2, (-1, PATCH_STRIDE * PLANES))
        hidden = self.first(torch.cat([groups[:, :, :-1], groups[:, :, 1:]], 3))
        return self.second((hidden + self.registers.to(hidden.dtype)).relu()).relu().flatten(2)


class Harmony(nn.Module):
    """Pitch classes of bass and treble, now and lately, through weights that are the same in every key."""

    def __init__(self) -> None:
        super().__init__()
        keys, classes = np.arange(KEYS), np.arange(12)
        around = abs(keys[:, None] - keys) <= 3
        self.peaks = nn.Buffer(torch.tensor(np.eye(KEYS) - around / around.sum(axis=0)).float())
        self.folding = nn.Buffer(torch.tensor(np.eye(24)[keys % 12 + 12 * (keys >= 24)]).float())
        self.rotations = nn.Buffer(torch.tensor((classes[:, None] + classes) % 12))
        self.weights = nn.Parameter(0.1 * torch.randn(HARMONY_WIDTH, 2 + 2 * len(CHROMA_STEPS), 12))

    def forward(self, keys: Tensor, state: State) -> Tensor:
        now = keys[:, 2:]
        chroma = ((now @ self.peaks).relu() * now) @ self.folding
        means = [running_mean(chroma, state["chromas"][:, n : n + 1], steps) for n, steps in enumerate(CHROMA_STEPS)]
        state["chromas"] = torch.cat([mean[:, -1:] for mean in means], 1)
        weights = self.weights[:, :, self.rotations].transpose(1, 2).flatten(2).flatten(0, 1)
        changes = torch.cat([chroma - means[0], means[0] - means[1], means[0] - means[2], means[0]], 2)
        found = (3 * changes @ weights.T).relu().unflatten(2, (HARMONY_WIDTH, 12)).mean(3)
        rises = 8 * (now - keys[:, :-2]).relu().unflatten(2, (-1, 6)).mean(3)
        return torch.cat([found, rises.to(found.dtype)], 2)


class Repetition(nn.Module):
    """A running autocorrelation of learned traces; the tempi that it favours; and what came next the last time."""

    def __init__(self, inputs: int) -> None:
        super().__init__()
        self.trace, self.summary = nn.Linear(inputs, TRACES * TRACE_WIDTH), nn.Linear(TRACES * LAGS, 48)
        lags = LAGS - np.arange(LAGS)
        periods = np.multiply.outer(MULTIPLES, 60 * STEP_RATE_HZ / TEMPI_BPM)
        combs = np.array([triangles(lags.astype(float), each, np.maximum(1, 0.025 * each)).T for each in periods])
        self.combs = nn.Buffer(torch.tensor(combs).float())
        self.teeth = nn.Parameter(torch.tensor([[0.1, 0, 0.2, 0, 0, 0.5, 0, 0.3, 0.1, 0.2]] * TRACES))
        self.lag_bias = nn.Parameter(torch.zeros(LAGS))
        self.too_near = nn.Buffer(torch.tensor(-30.0 * (lags <= max(AHEAD_STEPS) + 2)).float())

    def forward(self, heard: Tensor, state: State) -> tuple[Tensor, Tensor]:
        traces = self.trace(heard)
        means = running_mean(traces, state["trace_means"], 30)
        traces = torch.cat([state["traces"].to(means.dtype), traces - means], 1)
        sums = [
            running_mean(by_lag(trace[:, LAGS:] @ trace.mT), state["echoes"][:, n : n + 1], steps)
            for n, (trace, steps) in enumerate(zip(traces.chunk(TRACES, 2), ECHO_STEPS, strict=True))
        ]
        state["trace_means"], state["traces"] = means[:, -1:], traces[:, -LAGS:]
        state["echoes"] = torch.cat([each[:, -1:] for each in sums], 1)
        echoes = [each[..., :LAGS] / (each[..., LAGS:] + 0.02) for each in sums]
        both = torch.cat(echoes, 2)
        tempi = both @ (5 * torch.einsum("tm,mlb->tlb", self.teeth, self.combs).flatten(0, 1))
        attention = (6 * (echoes[0] + echoes[1]) + (5 * self.lag_bias + self.too_near).to(both.dtype)).softmax(2)
        later = functional.pad(traces, (0, 0, 0, max(AHEAD_STEPS)))
        sequels = torch.cat([later[:, ahead : ahead + traces.shape[1]] for ahead in AHEAD_STEPS], 2)
        expected = by_time(functional.pad(attention, (0, 1))) @ sequels
        return torch.cat([self.summary(2 * both).relu(), expected], 2), tempi


def _recur(layer: nn.LSTM, values: Tensor, state: State, name: str) -> Tensor:
    before = state[name].transpose(0, 1)
    values, after = layer(values.transpose(0, 1), (before[:1].contiguous(), before[1:].contiguous()))
    state[name] = torch.cat(after).transpose(0, 1)
    return values.transpose(0, 1)


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.attacks, self.harmony = Attacks(), Harmony()
        self.entry = nn.Sequential(
            nn.Linear(PATCHES * PATCH_WIDTH, ATTACK_WIDTH), nn.LayerNorm(ATTACK_WIDTH), nn.ReLU()
        )
        heard = ATTACK_WIDTH + HARMONY_WIDTH + KEYS // 6
        self.near, self.repetition = nn.LSTM(heard, NEAR_WIDTH), Repetition(heard)
        self.far = nn.LSTM(NEAR_WIDTH + 48 + len(AHEAD_STEPS) * TRACES * TRACE_WIDTH, FAR_WIDTH)
        self.exit = nn.Sequential(nn.Linear(NEAR_WIDTH + FAR_WIDTH, 160), nn.ReLU(), nn.Linear(160, PLACE.stop))
        for layer in (self.near, self.far):  # Forget little at first.
            layer.bias_hh_l0.data[layer.hidden_size : 2 * layer.hidden_size] = torch.linspace(0, 4, layer.hidden_size)

    def forward(self, levels: Tensor, packed: Tensor) -> tuple[Tensor, Tensor]:
        """From clips by steps by levels to the logits of `network_outputs`. A state of zeros has heard nothing."""
        pieces = packed.split([rows * columns for rows, columns in STATE_SHAPES.values()], 1)
        state = {name: piece.unflatten(1, STATE_SHAPES[name]) for name, piece in zip(STATE_SHAPES, pieces, strict=True)}
        levels = torch.cat([state["past"], levels], 1)
        state["past"] = levels[:, -2:]
        attacks = self.entry(self.attacks(levels[..., :BANDS], state))
        heard = torch.cat([attacks, self.harmony(levels[..., BANDS:], state)], 2)
        repeats, tempi = self.repetition(heard, state)
        near = _recur(self.near, heard, state, "near")
        far = _recur(self.far, torch.cat([near, repeats], 2), state, "far")
        logits = self.exit(torch.cat([near, far], 2)) + functional.pad(tempi, (TEMPO.start, PLACE.stop - TEMPO.stop))
        return logits.float(), torch.cat([state[name].flatten(1).float() for name in STATE_SHAPES], 1)


class Shipped(nn.Module):
    """With probabilities for logits."""

    def __init__(self, network: Network) -> None:
        super().__init__()
        self.network = network

    def forward(self, levels: Tensor, state: Tensor) -> tuple[Tensor, Tensor]:
        logits, state = self.network(levels, state)
        choices = [logits[..., head].softmax(2) for head in (PHASE, TEMPO, PLACE)]
        return torch.cat([logits[..., : PHASE.start].sigmoid(), *choices], 2), state


def empty_state(clips: int) -> Tensor:
    return torch.zeros(clips, sum(rows * columns for rows, columns in STATE_SHAPES.values()))
