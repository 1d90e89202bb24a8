"""The network that hears chords, over whole sequences. `native/chord_network.c` takes one step of it."""

import torch
from torch import Tensor, nn
from torch.nn import functional

from agogic.bindings.chords import ACCENTS, ECHO_CHORDS, LAG_BINS, LOOK_WIDTH, LOOKS, PAST
from agogic.plugins.note_tempo.network import RESTS
from training.tempo.network import by_lag, by_time, running_mean

NEAR_WIDTH, FAR_WIDTH, SUMMARY_WIDTH, DROPOUT = 112, 144, 48, 0.1


def _by_look(values: Tensor) -> Tensor:
    """From clips by chords by the widths of all looks, to a clip for each look."""
    return values.unflatten(2, (LOOKS, -1)).transpose(1, 2).flatten(0, 1)


def _by_clip(values: Tensor) -> Tensor:
    return values.unflatten(0, (-1, LOOKS)).transpose(1, 2).flatten(2)


def _after_silence(values: Tensor) -> Tensor:
    return functional.pad(values, (0, 0, PAST, 0))


class Network(nn.Module):
    """An LSTM; a running histogram of the times between accents; looks at earlier chords by their lags; an LSTM."""

    def __init__(self, features: int) -> None:
        super().__init__()
        self.entry, self.near = nn.Linear(features, 128), nn.LSTM(128, NEAR_WIDTH, batch_first=True)
        self.marks, self.accents = nn.Linear(NEAR_WIDTH, 3 * LOOKS * LOOK_WIDTH), nn.Linear(NEAR_WIDTH, ACCENTS)
        self.wish, self.lags = nn.Linear(NEAR_WIDTH, 32), nn.Linear(32, LOOKS * LAG_BINS)
        self.echo_lags = nn.Linear(ACCENTS * (LAG_BINS - 1), LOOKS * LAG_BINS)
        self.found = nn.Linear(LOOKS * LAG_BINS, SUMMARY_WIDTH)
        self.summary = nn.Linear(ACCENTS * (LAG_BINS - 1), SUMMARY_WIDTH)
        self.far = nn.LSTM(NEAR_WIDTH + LOOKS * LOOK_WIDTH + 2 * SUMMARY_WIDTH, FAR_WIDTH, batch_first=True)
        self.last, self.exit = nn.Linear(NEAR_WIDTH + FAR_WIDTH, 160), nn.Linear(160, RESTS + 1)
        for layer in (self.near, self.far):  # Forget little at first.
            layer.bias_hh_l0.data[layer.hidden_size : 2 * layer.hidden_size] = torch.linspace(0, 3, layer.hidden_size)

    def forward(self, features: Tensor, bins: Tensor) -> Tensor:
        """`bins` has, for each chord of each clip, the lag bins of the PAST chords before it, from the earliest."""
        near = self.near(functional.dropout(self.entry(features).relu(), DROPOUT, self.training))[0]
        echoes = self._echoes(self.accents(near).sigmoid(), bins)
        queries, keys, values = map(_by_look, self.marks(near).chunk(3, 2))
        wanted_lags = _by_look(self.lags(self.wish(near).tanh()) + self.echo_lags(echoes))
        bins = bins.repeat_interleave(LOOKS, 0)
        likeness = by_lag(queries @ _after_silence(keys).mT)[..., :PAST]
        attention = (likeness / 4 + wanted_lags.gather(2, bins)).softmax(2)
        seen = [
            near,
            _by_clip(by_time(functional.pad(attention, (0, 1))) @ _after_silence(values)),
            self.found(4 * _by_clip(torch.zeros_like(wanted_lags).scatter_add(2, bins, attention))),
            self.summary(echoes).relu(),
        ]
        far = self.far(torch.cat(seen, 2))[0]
        return self.exit(self.last(torch.cat([near, far], 2)).relu())

    def _echoes(self, accents: Tensor, bins: Tensor) -> Tensor:
        earlier = _after_silence(accents)[:, :-1].unfold(1, PAST, 1)
        pairs = accents.new_zeros(*accents.shape, LAG_BINS).scatter_add(3, bins[:, :, None].expand_as(earlier), earlier)
        pairs = (accents[..., None] * pairs)[..., :-1].flatten(2)
        echoes = running_mean(pairs, 0 * pairs[:, :1], ECHO_CHORDS).unflatten(2, (ACCENTS, -1))
        return (4 * echoes / (echoes.amax(3, keepdim=True) + 0.01)).flatten(2)
