"""Audio that is put by until there is enough of it to be worth analysing."""

import numpy as np

from ...engine.arrays import Floats
from ...engine.plugin import Block


class WaitingAudio:
    """Most of what a short block costs is the calls, not the samples."""

    def __init__(self) -> None:
        self._pieces: list[Floats] = []

    def take(self, block: Block, due_s: float) -> Floats | None:
        """All samples that wait, once the input has reached `due_s`."""
        self._pieces.append(block.samples)
        if block.end_s < due_s:
            return None
        samples, self._pieces = np.concatenate(self._pieces), []
        return samples
