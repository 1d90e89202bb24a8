"""From PyTorch to the ONNX file that is shipped. Needs the `train` extra."""

from pathlib import Path

import numpy as np
import onnx
import torch

from .runtime import load_network


def export(network: torch.nn.Module, example: torch.Tensor, free_axis: int, names: tuple[str, ...], path: Path) -> None:
    """`names` are the input's and then the outputs'. The file is checked against the network."""
    model = torch.onnx.export(
        network.eval(),
        (example,),
        input_names=names[:1],
        output_names=names[1:],
        dynamic_shapes=({free_axis: torch.export.Dim.DYNAMIC},),
        opset_version=18,
        verbose=False,
    ).model_proto
    # The exporter notes source paths on every node, and asks for a newer runtime than the graph needs.
    for node in model.graph.node:
        node.ClearField("metadata_props")
    model.ir_version = 8
    onnx.save(model, path)
    exported = load_network(path).run(None, {names[0]: example.numpy()})[-1]
    trained = network(example)
    np.testing.assert_allclose(exported, (trained[-1] if names[2:] else trained).detach().numpy(), atol=1e-3)
