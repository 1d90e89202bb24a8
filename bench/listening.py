"""Beat and tempo accuracy of `listen --file`, beside aubio on the same clips."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from pathlib import Path

import aubio
import mir_eval
import numpy as np
import soundfile
import soxr

from agogic.app.analysis.track import prevailing_tempo
from agogic.app.api import Beat, Onset, track
from bench.report import data_folder, require, table
from bench.rooms import across_the_room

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


Listener = Callable[[np.ndarray, int], Heard]


def by_agogic(audio: np.ndarray, rate_hz: int) -> Heard:
    found = list(track(audio, rate_hz))
    beats = [beat for beat in found if isinstance(beat, Beat) and beat.at_s <= beat.time_s + TIMELY_S]
    return Heard(
        [beat.time_s for beat in beats],
        [beat.time_s for beat in beats if beat.position == 1],
        [onset.time_s for onset in found if isinstance(onset, Onset)],
        [(beat.time_s, tempo.confidence) for beat, tempo in pairwise(found) if isinstance(beat, Beat)],
        prevailing_tempo(found)[0] or 0.0,
    )


def by_aubio(audio: np.ndarray, rate_hz: int) -> Heard:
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


def labels(clip: Path, suffix: str, column: int = 0) -> np.ndarray:
    return np.loadtxt(clip.with_suffix(suffix), usecols=column, ndmin=1)


def beat_f(truths: list[np.ndarray], estimates: list[list[float]]) -> float:
    trim = mir_eval.beat.trim_beats
    pairs = zip(truths, estimates, strict=True)
    return float(np.mean([mir_eval.beat.f_measure(trim(truth), trim(np.array(found))) for truth, found in pairs]))


def downbeat_f(clips: list[Path], estimates: list[list[float]]) -> float:
    """Over the clips whose bars are labelled."""
    tables = [np.loadtxt(clip.with_suffix(".beats")) for clip in clips]
    pairs = [(rows[rows[:, 1] == 1, 0], found) for rows, found in zip(tables, estimates, strict=True) if rows.ndim == 2]
    return beat_f(*zip(*pairs, strict=True))


def accuracies(clips: list[Path], bpms: list[float]) -> tuple[float, float]:
    ratios = np.array(bpms) / [labels(clip, ".bpm")[0] for clip in clips]
    right = abs(ratios[:, None] / [1, 2, 3, 1 / 2, 1 / 3] - 1) <= 0.04
    return float(right[:, 0].mean()), float(right.any(axis=1).mean())


def cpu_share(listener: Listener, clips: list[Path]) -> float:
    """At 48 kHz, with nothing else running."""
    sounds = [soxr.resample(*soundfile.read(clip, dtype="float32"), 48000) for clip in clips]
    listener(sounds[0][:48000], 48000)
    started = time.process_time()
    for audio in sounds:
        listener(audio, 48000)
    return (time.process_time() - started) * 48000 / sum(map(len, sounds))


def calibration(truths: list[np.ndarray], heard: list[Heard]) -> None:
    pairs = zip(truths, heard, strict=True)
    rows = np.array(
        [(chance, abs(truth - at_s).min() <= TIMELY_S) for truth, each in pairs for at_s, chance in each.confidences]
    )
    groups = np.digitize(rows[:, 0], (0.5, 0.7, 0.85))
    lines = [(int((groups == n).sum()), *rows[groups == n].mean(axis=0).tolist()) for n in np.unique(groups)]
    table("Confidence", ["Beats", "Mean confidence", "Share within 70 ms of a label"], lines)


def score(listener: Listener, folder: Path) -> dict[str, float]:
    gtzan, mixed = (sorted(folder.glob(f"{name}/*.ogg")) for name in ("beats-gtzan", "beats-mixed"))
    with ProcessPoolExecutor() as pool:
        clean, varied = (list(pool.map(partial(hear, listener), clips)) for clips in (gtzan, mixed))
        far = list(pool.map(partial(hear, listener), gtzan, range(len(gtzan))))
    truths, mixed_truths = ([labels(clip, ".beats") for clip in clips] for clips in (gtzan, mixed))
    if listener is by_agogic:
        calibration(truths + mixed_truths, clean + varied)
    acc1, acc2 = accuracies(gtzan, [each.bpm for each in clean])
    return {
        "beat F, gtzan": beat_f(truths, [each.beats for each in clean]),
        "beat F, gtzan across a room": beat_f(truths, [each.beats for each in far]),
        "beat F, mixed": beat_f(mixed_truths, [each.beats for each in varied]),
        "downbeat F, gtzan": downbeat_f(gtzan, [each.downbeats for each in clean]),
        "tempo Acc1, gtzan": acc1,
        "tempo Acc2, gtzan": acc2,
        "share of one core": cpu_share(listener, gtzan[::10]),
    }


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="mir_eval")
    ours, theirs = (score(listener, data_folder() / "evaluate") for listener in (by_agogic, by_aubio))
    table("Listening", ["", "Agogic", "aubio"], [(name, ours[name], theirs[name]) for name in ours])
    require(
        {
            "beat F on gtzan is at least 0.77, and above aubio's": ours["beat F, gtzan"]
            >= max(0.77, theirs["beat F, gtzan"]),
            "downbeat F is at least 0.45": ours["downbeat F, gtzan"] >= 0.45,
            "a room costs under 0.05": ours["beat F, gtzan"] - ours["beat F, gtzan across a room"] < 0.05,
            "under a tenth of one core": ours["share of one core"] < 0.1,
        }
    )
