"""Agogic's live tracker and aubio's, behind one interface."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import aubio
import numpy as np
import soundfile
import soxr

from agogic import Beat, Onset, Tempo, track
from agogic.app.analysis.track import Finding, prevailing_tempo
from agogic.engine.arrays import Floats
from bench.common.report import table
from bench.common.rooms import across_the_room

TIMELY_S = 0.07
# The rate that aubio's default window and hop are meant for.
AUBIO_RATE_HZ, AUBIO_WINDOW, AUBIO_HOP = 44100, 1024, 512


@dataclass
class Heard:
    beats: list[float] = field(default_factory=list)
    downbeats: list[float] = field(default_factory=list)
    onsets: list[float] = field(default_factory=list)
    confidences: list[tuple[float, float]] = field(default_factory=list)
    """The time of each beat, and the confidence that came with it."""
    bpm: float = 0.0


Listener = Callable[[Floats, int], Heard]


def confidence_of(after_a_beat: Finding) -> float:
    assert isinstance(after_a_beat, Tempo), after_a_beat
    return after_a_beat.confidence


def by_agogic(audio: Floats, rate_hz: int) -> Heard:
    return heard_in(list(track(audio, rate_hz)))


def heard_in(found: list[Finding]) -> Heard:
    beats = [beat for beat in found if isinstance(beat, Beat) and beat.at_s <= beat.time_s + TIMELY_S]
    return Heard(
        [beat.time_s for beat in beats],
        [beat.time_s for beat in beats if beat.position == 1],
        [onset.time_s for onset in found if isinstance(onset, Onset)],
        [(beat.time_s, confidence_of(following)) for beat, following in pairwise(found) if isinstance(beat, Beat)],
        prevailing_tempo(found)[0] or 0.0,
    )


def by_aubio(audio: Floats, rate_hz: int) -> Heard:
    audio = soxr.resample(audio, rate_hz, AUBIO_RATE_HZ)
    tempo = aubio.tempo("default", AUBIO_WINDOW, AUBIO_HOP, AUBIO_RATE_HZ)
    onset = aubio.onset("default", AUBIO_WINDOW, AUBIO_HOP, AUBIO_RATE_HZ)
    heard = Heard()
    for hop in audio[: len(audio) // AUBIO_HOP * AUBIO_HOP].reshape(-1, AUBIO_HOP):
        if tempo(hop):
            heard.beats.append(tempo.get_last_s())
        if onset(hop):
            heard.onsets.append(onset.get_last_s())
    heard.bpm = float(60 / np.median(np.diff(heard.beats))) if len(heard.beats) > 1 else 0.0
    return heard


def hear(listener: Listener, clip: Path, room_seed: int | None = None) -> Heard:
    audio, rate_hz = soundfile.read(clip, dtype="float32")
    return listener(audio if room_seed is None else across_the_room(audio, rate_hz, room_seed), rate_hz)


def calibration(name: str, truths: list[Floats], heard: list[Heard]) -> None:
    pairs = zip(truths, heard, strict=True)
    rows = np.array(
        [(chance, abs(truth - at_s).min() <= TIMELY_S) for truth, each in pairs for at_s, chance in each.confidences]
    )
    groups = np.digitize(rows[:, 0], (0.5, 0.7, 0.85))
    lines = [(int((groups == n).sum()), *rows[groups == n].mean(axis=0).tolist()) for n in np.unique(groups)]
    table(f"Confidence: {name}", ["Beats", "Mean confidence", "Share within 70 ms of a label"], lines)
