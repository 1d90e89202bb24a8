"""The recorded units that the piano plays. offline/corpora makes, stores and loads them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...bindings.regions import TRIGGERS, regions_of
from ...bindings.sampler import Unit
from ...engine.arrays import Audio


class Traits(NamedTuple):
    """What is known of a unit beyond what the sampler needs."""

    natural_loudness: float
    """The RMS of its attack before it was scaled to fill 16 bits."""
    brightness_hz: float = 0
    source: str = ""
    is_pitched: bool = True
    follows_previous: bool = False


class About(NamedTuple):
    kind: str = "piano"
    credit: str = ""
    is_balanced: bool = False
    """Whether its maker has set the level of each key, which is then not evened out."""


@dataclass(frozen=True)
class Corpus:
    samples: NDArray[np.int16]
    units: list[Unit]
    traits: list[Traits]
    about: About
    regions: bytes | None = None
    """How each unit is played (native/regions.h). Without them, the corpus is played as a grand piano."""

    @property
    def note_indices(self) -> list[int]:
        """Of the units that are not noises."""
        return [index for index, unit in enumerate(self.units) if not unit.release_share]

    @property
    def release_noise_count(self) -> int:
        if self.regions is None:
            return len(self.units) - len(self.note_indices)
        return int(np.isin(regions_of(self.regions)["trigger"], (TRIGGERS["damper"], TRIGGERS["key_up"])).sum())

    def audio(self, index: int, most_frames: int | None = None) -> Audio:
        """A unit at its natural level."""
        unit = self.units[index]
        channels = [self.samples[start:][: unit.frames][:most_frames] for start in (unit.left_start, unit.right_start)]
        return np.column_stack(channels) * np.float32(self.traits[index].natural_loudness / unit.loudness)
