"""The onset detector, and what it reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Report, Setup
from .atom_budget import AtomBudget
from .audio_batches import WaitingAudio
from .fused import FusedDetector

ATOMS = Parameter("atoms", 1, 500, 16, "", "Atoms taken from each frame", is_integer=True)


@dataclass(frozen=True)
class Onset(Report):
    """A note or a stroke began."""


class OnsetDetector(Plugin):
    name = "onsets"
    parameters = (ATOMS,)
    hears = Hears.AUDIO

    def prepare(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz
        self._budget: AtomBudget | None = None

    @contextmanager
    def live(self) -> Iterator[None]:
        """Offline, the result must not depend on the machine."""
        self._budget = AtomBudget()
        try:
            yield
        finally:
            self._budget = None

    def reset(self) -> None:
        self._waiting, self._detector = WaitingAudio(self._rate_hz), FusedDetector()

    def process(self, block: Block) -> None:
        started_s, atom_count = perf_counter(), int(self.values[ATOMS.name])
        if self._budget:
            atom_count = self._budget.allowed(atom_count)
        if (samples := self._waiting.take(block, self._detector.next_onset_known_s)) is not None:
            block.reports.extend(
                Onset(time_s, block.end_s) for time_s in self._detector.push(samples, atom_count).onsets_s
            )
        if self._budget:
            self._budget.record(perf_counter() - started_s, len(block.audio) / self._rate_hz)
