"""From the onset network to the file that native/onset_network.c reads. Needs the `train` extra."""

from pathlib import Path

from torch import Tensor, nn

from agogic.bindings.onset_detector import FILE_HEADER, PLANES
from training.common.flat_file import write_flat_file
from training.onsets.network import Network


def _layers(network: Network) -> list[nn.Conv2d]:
    """Each convolution, with the batch norm after it folded in."""
    layers: list[nn.Conv2d] = []
    for module in network.eval().modules():
        if isinstance(module, nn.Conv2d):
            layers.append(module)
        elif isinstance(module, nn.BatchNorm2d):
            layers[-1] = nn.utils.fuse_conv_bn_eval(layers[-1], module)
    return layers


def write_weights(network: Network, path: Path) -> None:
    tensors: list[Tensor] = []
    for layer in _layers(network):
        weight = layer.weight * network.mask if layer.in_channels == PLANES else layer.weight
        tensors += [weight.permute(0, 3, 2, 1), layer.get_parameter("bias")]
    write_flat_file(path, FILE_HEADER, [*tensors, network.registers.permute(2, 1, 0)])
