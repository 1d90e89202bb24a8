"""Between the beat network and the file that native/beat_network.c reads. Needs the `train` extra."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from agogic.bindings.beat_network import FILE_HEADER, LEVELS, NativeBeatNetwork
from agogic.plugins.tempo.network_outputs import PHASE, PLACE, TEMPO
from training.common.flat_file import write_flat_file
from training.tempo.network import Network, Shipped, empty_state

CHECKED_STEPS = 250
HEAD_SIZES = (PHASE.start, *(head.stop - head.start for head in (PHASE, TEMPO, PLACE)))
HEADER = FILE_HEADER + np.array(HEAD_SIZES, "<u4").tobytes()


def _of_lstm(lstm: nn.LSTM) -> list[Tensor]:
    return [lstm.get_parameter(f"{kind}_{side}_l0") for side in ("ih", "hh") for kind in ("weight", "bias")]


def _parameters(network: Network) -> list[Tensor]:
    """All of them, in the order of the file."""
    attacks, repetition = network.attacks, network.repetition
    return [
        *attacks.first.parameters(),
        attacks.registers,
        *attacks.second.parameters(),
        *network.entry.parameters(),
        *repetition.trace.parameters(),
        *repetition.summary.parameters(),
        repetition.lag_bias,
        *_of_lstm(network.near),
        *_of_lstm(network.far),
        *network.exit.parameters(),
        network.harmony.weights,
        repetition.teeth,
    ]


def _spread_out(network: Network) -> list[Tensor]:
    """The harmony's weights in every key, and the combs with their teeth, as plain layers."""
    harmony, repetition = network.harmony, network.repetition
    in_every_key = harmony.weights[:, :, harmony.rotations].transpose(1, 2).flatten(2).flatten(0, 1)
    # Halved, because the C doubles the echoes.
    combs = 5 / 2 * torch.einsum("tm,mlb->btl", repetition.teeth, repetition.combs).flatten(1)
    return [each for weights in (in_every_key, combs) for each in (weights, torch.zeros(len(weights)))]


def write_weights(network: Network, path: Path) -> None:
    write_flat_file(path, HEADER, _parameters(network) + _spread_out(network))
    levels = np.random.default_rng(0).uniform(0, 2, (CHECKED_STEPS, LEVELS)).astype(np.float32)
    expected = Shipped(network)(torch.tensor(levels[None]), empty_state(1))[0][0].detach()
    np.testing.assert_allclose(NativeBeatNetwork(path.read_bytes()).push(levels), expected, atol=2e-3)


def read_weights(path: Path) -> Network:
    content, network = path.read_bytes(), Network()
    parameters = _parameters(network)
    count = sum(each.numel() for each in parameters + _spread_out(network))
    if not content.startswith(HEADER) or len(content) != len(HEADER) + 4 * count:
        raise ValueError(f'"{path}" does not hold a beat network of this version with heads of {HEAD_SIZES}.')
    nn.utils.vector_to_parameters(torch.tensor(np.frombuffer(content, "<f4", offset=len(HEADER))), parameters)
    return network
