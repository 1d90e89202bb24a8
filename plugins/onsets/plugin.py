"""The onset detector, and what it reports."""

import math
from dataclasses import dataclass

from ...bindings.onset_detector import MOST_ATOMS
from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Report
from .fused import FusedDetector

ATOMS = Parameter("atoms", 1, MOST_ATOMS, 4, "", "Atoms taken from each frame", is_integer=True)


@dataclass(frozen=True)
class Onset(Report):
    """A note or a stroke began."""


class OnsetDetector(Plugin):
    name = "onsets"
    parameters = (ATOMS,)
    hears = Hears.AUDIO
    needs_samples = True
    is_prompt = True
    """Otherwise it waits until the tracker is due. The onsets are the same, and cost less."""

    def reset(self) -> None:
        self._detector = FusedDetector()

    @property
    def due_s(self) -> float:
        return self._detector.next_onset_known_s if self.is_prompt else math.inf

    def process(self, block: Block) -> None:
        for time_s in self._detector.push(block.samples, int(self.values[ATOMS.name])).onsets_s:
            block.reports.append(Onset(time_s, block.end_s))
