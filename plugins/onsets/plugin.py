"""The onset detector, and what it reports."""

from dataclasses import dataclass

from ...engine.arrays import Floats
from ...engine.parameters import Parameter
from ...engine.plugin import Block, Hears, Plugin, Report, Setup
from .bands import FRAME_RATE_HZ, BandAnalyser
from .flux import DELAY_S, Flux, PeakPicker

ATOMS = Parameter("atoms", 1, 500, 80, "", "Atoms taken from each frame", is_integer=True)


@dataclass(frozen=True)
class Onset(Report):
    """A note or a stroke began."""


@dataclass(frozen=True)
class OnsetStrength(Report):
    """One frame of the detection function, for plugins that build on it."""

    rises: Floats
    """By band, from low to high."""
    follows_onset: bool


class OnsetDetector(Plugin):
    name = "onsets"
    parameters = (ATOMS,)
    hears = Hears.AUDIO

    def prepare(self, setup: Setup) -> None:
        self._rate_hz = setup.rate_hz

    def reset(self) -> None:
        self._bands = BandAnalyser(self._rate_hz)
        self._flux = Flux()
        self._peaks = PeakPicker()
        self._frame = 0

    def process(self, block: Block) -> None:
        for energies in self._bands.push(block.audio.mean(axis=1), int(self.values[ATOMS.name])):
            time_s = self._frame / FRAME_RATE_HZ - DELAY_S
            rises = self._flux.push(energies)
            follows_onset = self._peaks.push(float(rises.mean()))
            if follows_onset:
                block.reports.append(Onset(max(0.0, time_s - 1 / FRAME_RATE_HZ), block.end_s))
            block.reports.append(OnsetStrength(time_s, block.end_s, rises, follows_onset))
            self._frame += 1
