"""Beat and tempo accuracy of `listen --file`, beside aubio on the same clips."""

import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import aubio
import mir_eval
import numpy as np
import soundfile
import soxr

from agogic.app.api import Beat, Onset, track
from agogic.app.listening import prevailing_tempo
from bench.report import data_folder, require, table

TIMELY_S = 0.07
# The rate that aubio's default window and hop are meant for.
AUBIO_RATE_HZ, AUBIO_WINDOW, AUBIO_HOP = 44100, 1024, 512


@dataclass
class Heard:
    beats: list[float] = field(default_factory=list)
    downbeats: list[float] = field(default_factory=list)
    onsets: list[float] = field(default_factory=list)
    bpm: float = 0.0
    cpu_share: float = 0.0


def by_agogic(path: Path) -> Heard:
    started = time.process_time()
    found = list(track(path))
    beats = [beat for beat in found if isinstance(beat, Beat) and beat.at_s <= beat.time_s + TIMELY_S]
    return Heard(
        [beat.time_s for beat in beats],
        [beat.time_s for beat in beats if beat.position == 1],
        [onset.time_s for onset in found if isinstance(onset, Onset)],
        prevailing_tempo(found)[0] or 0.0,
        (time.process_time() - started) / soundfile.info(path).duration,
    )


def by_aubio(path: Path) -> Heard:
    started = time.process_time()
    audio = soxr.resample(*soundfile.read(path, dtype="float32"), AUBIO_RATE_HZ)
    tempo = aubio.tempo("default", AUBIO_WINDOW, AUBIO_HOP, AUBIO_RATE_HZ)
    onset = aubio.onset("default", AUBIO_WINDOW, AUBIO_HOP, AUBIO_RATE_HZ)
    heard = Heard()
    for hop in audio[: len(audio) // AUBIO_HOP * AUBIO_HOP].reshape(-1, AUBIO_HOP):
        if tempo(hop):
            heard.beats.append(tempo.get_last_s())
        if onset(hop):
            heard.onsets.append(onset.get_last_s())
    heard.bpm = float(60 / np.median(np.diff(heard.beats))) if len(heard.beats) > 1 else 0.0
    heard.cpu_share = (time.process_time() - started) * AUBIO_RATE_HZ / len(audio)
    return heard


def labels(clip: Path, suffix: str, column: int = 0) -> np.ndarray:
    return np.loadtxt(clip.with_suffix(suffix), usecols=column, ndmin=1)


def beat_f(truths: list[np.ndarray], estimates: list[list[float]]) -> float:
    trim = mir_eval.beat.trim_beats
    pairs = zip(truths, estimates, strict=True)
    return float(np.mean([mir_eval.beat.f_measure(trim(truth), trim(np.array(found))) for truth, found in pairs]))


def score(listener: Callable[[Path], Heard], folder: Path) -> dict[str, float]:
    gtzan, mixed = (sorted(folder.glob(f"{name}/*.ogg")) for name in ("beats-gtzan", "beats-mixed"))
    with ProcessPoolExecutor() as pool:
        heard = dict(zip(gtzan + mixed, pool.map(listener, gtzan + mixed), strict=True))
    ratios = np.array([heard[clip].bpm / labels(clip, ".bpm")[0] for clip in gtzan])
    right = abs(ratios[:, None] / [1, 2, 3, 1 / 2, 1 / 3] - 1) <= 0.04
    barred = [clip for clip in gtzan if np.loadtxt(clip.with_suffix(".beats")).ndim == 2]
    return {
        "beat F, gtzan": beat_f([labels(clip, ".beats") for clip in gtzan], [heard[clip].beats for clip in gtzan]),
        "beat F, mixed": beat_f([labels(clip, ".beats") for clip in mixed], [heard[clip].beats for clip in mixed]),
        "downbeat F, gtzan": beat_f(
            [labels(clip, ".beats")[labels(clip, ".beats", 1) == 1] for clip in barred],
            [heard[clip].downbeats for clip in barred],
        ),
        "tempo Acc1, gtzan": float(right[:, 0].mean()),
        "tempo Acc2, gtzan": float(right.any(axis=1).mean()),
        "share of one core": float(np.mean([heard[clip].cpu_share for clip in gtzan])),
    }


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="mir_eval")
    ours, theirs = (score(listener, data_folder() / "evaluate") for listener in (by_agogic, by_aubio))
    table("Listening", ["", "Agogic", "aubio"], [(name, ours[name], theirs[name]) for name in ours])
    require(
        {
            "beat F on gtzan is above aubio's, and above 0.559": ours["beat F, gtzan"]
            > max(0.559, theirs["beat F, gtzan"])
        }
    )
