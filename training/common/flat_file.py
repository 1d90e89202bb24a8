"""The file of numbers that native/weights.h reads. Needs the `train` extra."""

from collections.abc import Iterable
from pathlib import Path

from torch import Tensor


def write_flat_file(path: Path, header: bytes, tensors: Iterable[Tensor]) -> None:
    path.write_bytes(header + b"".join(each.detach().float().numpy().astype("<f4").tobytes() for each in tensors))
