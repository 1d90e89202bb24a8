"""The recorded units that the piano plays. offline/corpora makes, stores and loads them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...bindings.regions import FALL_DB, TRIGGERS, regions_of, settings_at
from ...bindings.sampler import Unit
from ...engine.arrays import Audio, Floats

HELD_S = 10
"""How long a looped unit is taken to last."""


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
        """A unit at its natural level. With a region, it has that one's loop and envelope, but not its filter."""
        unit = self.units[index]
        channels = [self.samples[start:][: unit.frames][:most_frames] for start in (unit.left_start, unit.right_start)]
        audio = np.column_stack(channels) * np.float32(self.traits[index].natural_loudness / unit.loudness)
        if self.regions is None:
            return audio
        start, period = (int(regions_of(self.regions)[index][name]) for name in ("loop_start", "loop_frames"))
        frames = most_frames or max(unit.frames, round(HELD_S * unit.rate_hz))
        if period and len(audio) > start + period:
            audio = np.vstack([audio[:start], np.resize(audio[start : start + period], (frames - start, 2))])
        key = (unit.lowest_key + unit.highest_key) // 2
        settings = settings_at(self.regions, index, key, min(max(round(unit.velocity), 0), 127))
        return audio * _held_envelope(settings, np.arange(len(audio), dtype=np.float32) / unit.rate_hz)[:, None]


def _held_envelope(settings: dict[str, float], times_s: Floats) -> Audio:
    decayed_s = np.maximum(0, times_s - settings["attack_s"] - settings["hold_s"])
    levels_db = np.maximum(min(0, settings["sustain_db"]), -FALL_DB * decayed_s / settings["decay_s"])
    return (np.minimum(1, (times_s + 1e-6) / settings["attack_s"]) * 10 ** (levels_db / 20)).astype(np.float32)
