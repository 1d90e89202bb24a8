"""From PyTorch to the ONNX file that is shipped. Needs the `train` extra."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import onnx
import torch

from agogic.engine.dsp.network import load_network


def export(
    network: torch.nn.Module,
    examples: tuple[torch.Tensor, ...],
    free_axis: int | None,
    names: tuple[str, ...],
    path: Path,
) -> None:
    """`names` are the inputs' and then the outputs'. Only the first input may have a free axis."""
    fixed = [None] * (len(examples) - 1)
    model = torch.onnx.export(
        network.eval(),
        examples,
        input_names=names[: len(examples)],
        output_names=names[len(examples) :],
        dynamic_shapes=None if free_axis is None else ({free_axis: torch.export.Dim.DYNAMIC}, *fixed),
        opset_version=18,
        verbose=False,
    ).model_proto
    _save_checked(model, network, dict(zip(names, examples, strict=False)), path)


def export_traced(
    network: torch.nn.Module,
    inputs: dict[str, torch.Tensor],
    outputs: Sequence[str],
    free_axes: dict[str, int],
    path: Path,
) -> None:
    """For a recurrent network over any length, which only the tracing exporter can write."""
    content = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # That it is the older exporter, and that the batch is fixed.
        torch.onnx.export(
            network.eval(),
            tuple(inputs.values()),
            content,
            input_names=list(inputs),
            output_names=list(outputs),
            dynamic_axes={name: [axis] for name, axis in free_axes.items()},
            opset_version=18,
            dynamo=False,
        )
    _save_checked(onnx.load_from_string(content.getvalue()), network, inputs, path)


def _save_checked(
    model: onnx.ModelProto, network: torch.nn.Module, inputs: dict[str, torch.Tensor], path: Path
) -> None:
    # The exporter notes source paths on every node, and asks for a newer runtime than the graph needs.
    for node in model.graph.node:
        node.ClearField("metadata_props")
    model.ir_version = 8
    onnx.save(model, path)
    exported = load_network(path).run(None, {name: each.numpy() for name, each in inputs.items()})
    trained = network(*inputs.values())
    for found, wanted in zip(exported, trained if len(exported) > 1 else [trained], strict=True):
        np.testing.assert_allclose(found, wanted.detach().numpy(), atol=1e-3)
