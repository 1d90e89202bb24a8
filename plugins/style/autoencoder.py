"""Runs the trained autoencoder."""

from functools import cache
from pathlib import Path

import numpy as np

from ...engine.arrays import Floats
from ..learning.runtime import load_network
from .features import NEWEST_EXPRESSION

WEIGHTS = Path(__file__).with_name("autoencoder.onnx")
CODE_SIZE = 64


class Autoencoder:
    def __init__(self, weights: Path = WEIGHTS) -> None:
        self._session = load_network(weights)

    def run(self, windows: Floats) -> tuple[Floats, Floats]:
        """The code of each window, and the window as the network restores it."""
        code, restored = self._session.run(["code", "restored"], {"windows": windows})
        return code, restored

    def describe(self, windows: Floats) -> Floats:
        """What a style is read from: the restored velocity and legato of the newest note, the code, and a 1."""
        code, restored = self.run(windows)
        return np.column_stack([restored[:, NEWEST_EXPRESSION], code, np.ones(len(code), np.float32)])


@cache
def shipped_autoencoder() -> Autoencoder:
    return Autoencoder()
