"""What a session shows."""

from dataclasses import dataclass

from ...engine.extensions import Reading
from ...plugins.tempo.reports import Beat, Tempo
from ..analysis.track import Finding


@dataclass(frozen=True)
class Status:
    """A session at one moment."""

    time_s: float
    found: tuple[Finding, ...]
    """Since the last status. Their times allow for the device's latency: they are when the room hears them."""
    tempo: Tempo | None
    beat: Beat | None
    """The latest, which may be just ahead of `time_s`."""
    level_db: float
    load: float
    notes: int
    voices: int
    keys_down: tuple[int, ...]
    clipped_s: float | None = None
    """When the level last reached full scale."""
    tapped_bpm: float | None = None
    style: str | None = None
    strength: float | None = None
    """These two follow the MIDI controllers."""
    readings: tuple[Reading, ...] = ()
    """The latest of each analyser."""
    latency_s: float = 0.0
    """From a key to the output, or from the input to the engine, by what the driver states."""
    target_bpm: float | None = None
    preset: str | None = None
    """The preset that the sound is, until any of its settings is changed."""
