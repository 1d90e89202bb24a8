"""The network that hears chords, one step for each. Its outputs are the audio network's, and one more."""

from functools import cache
from pathlib import Path

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.metres import METRES
from ..tempo.network_outputs import FASTEST_BPM, PHASE, PLACE, SLOWEST_BPM, TEMPO

WEIGHTS = Path(__file__).with_name("chords.npz")
RESTS = PLACE.stop
"""The chance that the next beat passes without a chord."""
PAST, LAG_BINS, SHORTEST_LAG_S, LONGEST_LAG_S = 40, 64, 0.07, 6.0
"""It looks back over so many chords, and sorts them by how long ago they were."""
LOOKS, LOOK_WIDTH, ACCENTS, ECHO_CHORDS = 4, 16, 2, 24
HINTED_METRES = np.unique(METRES)


@cache
def shipped_weights() -> dict[str, Floats]:
    with np.load(WEIGHTS) as stored:
        return {name: each.astype(np.float32) for name, each in stored.items()}


def hints(low_bpm: float, high_bpm: float, beats_per_bar: int | None, subdivision: int | None) -> Floats:
    """What the player has said, which the network is told with each chord. All are 0 if that is nothing."""
    bounds = np.log([low_bpm / SLOWEST_BPM, max(1, FASTEST_BPM / high_bpm)])
    return np.concatenate([2 * bounds, beats_per_bar == HINTED_METRES, subdivision == np.arange(1, 4)]).astype("f")


def lag_bins(lags_s: Floats) -> Integers:
    """The last is for all that is too long ago."""
    shares = np.log(np.clip(lags_s, SHORTEST_LAG_S, LONGEST_LAG_S) / SHORTEST_LAG_S) / np.log(
        LONGEST_LAG_S / SHORTEST_LAG_S
    )
    return (shares * (LAG_BINS - 1)).round().astype(int)


def _sigmoid(values: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(values / 2)


def _softmax(values: Floats) -> Floats:
    odds = np.exp(values - values.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)


class ChordNetwork:
    """The same sums as `training/note_tempo/network.py`."""

    def __init__(self, weights: dict[str, Floats] | None = None) -> None:
        self._weights = weights or shipped_weights()
        self._memories = {name: np.zeros((2, len(self._weights[f"{name}.weight_hh_l0"].T))) for name in ("near", "far")}
        self._times_s, self._echoes = np.full(PAST, -np.inf), np.zeros((ACCENTS, LAG_BINS))
        self._past, self._accents = np.zeros((PAST, 2, LOOKS, LOOK_WIDTH)), np.zeros((PAST, ACCENTS))

    def push(self, time_s: float, features: Floats) -> Floats:
        near = self._recur("near", np.maximum(0, self._dense("entry", features)))
        bins = np.eye(LAG_BINS)[lag_bins(time_s - self._times_s)]
        query, *own = self._dense("marks", near).reshape(3, LOOKS, LOOK_WIDTH)
        wanted_lags = self._dense("lags", np.tanh(self._dense("wish", near))).reshape(LOOKS, LAG_BINS)
        accents = _sigmoid(self._dense("accents", near))
        self._echoes += (accents[:, None] * (self._accents.T @ bins) - self._echoes) / ECHO_CHORDS
        echoes = 4 * self._echoes[:, :-1] / (self._echoes[:, :-1].max(axis=1, keepdims=True) + 0.01)
        wanted_lags += self._dense("echo_lags", echoes.ravel()).reshape(LOOKS, LAG_BINS)
        attention = _softmax(np.einsum("lw,plw->lp", query, self._past[:, 0]) / 4 + wanted_lags @ bins.T)
        seen = [
            near,
            np.einsum("lp,plw->lw", attention, self._past[:, 1]).ravel(),
            self._dense("found", 4 * (attention @ bins).ravel()),
            np.maximum(0, self._dense("summary", echoes.ravel())),
        ]
        far = self._recur("far", np.concatenate(seen))
        logits = self._dense("exit", np.maximum(0, self._dense("last", np.concatenate([near, far]))))
        for kept, newest in ((self._times_s, time_s), (self._past, own), (self._accents, accents)):
            kept[:-1], kept[-1] = kept[1:], newest
        heard = _sigmoid(logits)
        for head in (PHASE, TEMPO, PLACE):
            heard[head] = _softmax(logits[head])
        return heard

    def _dense(self, name: str, values: Floats) -> Floats:
        return self._weights[f"{name}.weight"] @ values.astype(np.float32) + self._weights[f"{name}.bias"]

    def _recur(self, name: str, values: Floats) -> Floats:
        (output, cell), weights = self._memories[name], self._weights
        gates = sum(
            weights[f"{name}.weight_{kind}_l0"] @ each.astype(np.float32) + weights[f"{name}.bias_{kind}_l0"]
            for kind, each in (("ih", values), ("hh", output))
        )
        opening, keeping, new, showing = np.reshape(gates, (4, -1))
        cell[:] = _sigmoid(keeping) * cell + _sigmoid(opening) * np.tanh(new)
        output[:] = _sigmoid(showing) * np.tanh(cell)
        return output
