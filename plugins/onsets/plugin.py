"""The onset detector, and what it reports."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

from ...engine.arrays import Floats
from ...engine.files.audio import as_mono
from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Report, Setup
from .bands import band_energies, band_shares
from .budget import AtomBudget
from .flux import BANDS, DELAY_S, Flux
from .framing import FRAME_RATE_HZ, PromptResampler
from .fused import FusedDetector

ATOMS = Parameter("atoms", 1, 500, 80, "", "Atoms taken from each frame", is_integer=True)


@dataclass(frozen=True)
class Onset(Report):
    """A note or a stroke began."""


@dataclass(frozen=True)
class OnsetStrength(Report):
    """One frame of the pursuit, for plugins that build on it."""

    rises: Floats
    """By band, from low to high."""
    follows_onset: bool


class OnsetDetector(Plugin):
    name = "onsets"
    parameters = (ATOMS,)
    hears = Hears.AUDIO

    def prepare(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz
        self._shares = band_shares(BANDS)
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
        self._resampler, self._detector, self._flux = PromptResampler(self._rate_hz), FusedDetector(), Flux()
        self._frame = 0

    def process(self, block: Block) -> None:
        started_s, atom_count = perf_counter(), int(self.values[ATOMS.name])
        if self._budget:
            atom_count = self._budget.allowed(atom_count)
        heard = self._detector.push(self._resampler.push(as_mono(block.audio)), atom_count)
        for energies in band_energies(heard.atoms, self._shares):
            time_s = self._frame / FRAME_RATE_HZ - DELAY_S
            self._frame += 1
            found_s = heard.onsets.get(self._frame)
            if found_s is not None:
                block.reports.append(Onset(found_s, block.end_s))
            block.reports.append(OnsetStrength(time_s, block.end_s, self._flux.push(energies), found_s is not None))
        if self._budget:
            self._budget.record(perf_counter() - started_s, len(block.audio) / self._rate_hz)
