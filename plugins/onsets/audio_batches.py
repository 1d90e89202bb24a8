"""Audio that is put by until there is enough of it to be worth analysing."""

import numpy as np

from ...engine.arrays import Audio, Floats
from ...engine.dsp.channels import Polarity, as_mono
from ...engine.dsp.resampling import PromptResampler
from ...engine.plugin import Block


class WaitingAudio:
    """Most of what a short block costs is the calls, not the samples."""

    def __init__(self, rate_hz: int) -> None:
        # Files come with their channels upright already, but a live input does not.
        self._resampler, self._polarity = PromptResampler(rate_hz), Polarity()
        self._blocks: list[Audio] = []

    def take(self, block: Block, due_s: float) -> Floats | None:
        """All that waits, in mono at the rate of analysis, once the input has reached `due_s`."""
        self._blocks.append(block.audio)
        if block.end_s < due_s:
            return None
        audio, self._blocks = np.concatenate(self._blocks), []
        return self._resampler.push(as_mono(self._polarity.push(audio)))
