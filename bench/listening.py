"""Beat and tempo accuracy of `listen --file`, beside aubio on the same clips."""

import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import soundfile
import soxr

from bench.common.beat_scores import accuracies, beat_f, downbeat_f, labels
from bench.common.listeners import Listener, by_agogic, by_aubio, calibration, hear
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Targets


def cpu_share(listener: Listener, clips: list[Path]) -> float:
    """At 48 kHz, with nothing else running."""
    sounds = [soxr.resample(*soundfile.read(clip, dtype="float32"), 48000) for clip in clips]
    listener(sounds[0][:48000], 48000)
    started = time.process_time()
    for audio in sounds:
        listener(audio, 48000)
    return (time.process_time() - started) * 48000 / sum(map(len, sounds))


def score(listener: Listener, run: Run) -> dict[str, float]:
    gtzan, mixed = (run.files(f"evaluate/{name}/*.ogg") for name in ("beats-gtzan", "beats-mixed"))
    with ProcessPoolExecutor() as pool:
        clean, varied = (list(pool.map(partial(hear, listener), clips)) for clips in (gtzan, mixed))
        far = list(pool.map(partial(hear, listener), gtzan, range(len(gtzan))))
    truths, mixed_truths = ([labels(clip, ".beats") for clip in clips] for clips in (gtzan, mixed))
    if listener is by_agogic:
        calibration("both sets", truths + mixed_truths, clean + varied)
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


def measure(run: Run) -> Targets:
    ours, theirs = (score(listener, run) for listener in (by_agogic, by_aubio))
    table("Listening", ["", "Agogic", "aubio"], [(name, ours[name], theirs[name]) for name in ours])
    return {
        "beat F on gtzan is at least 0.77, and above aubio's": ours["beat F, gtzan"]
        >= max(0.77, theirs["beat F, gtzan"]),
        "downbeat F is at least 0.45": ours["downbeat F, gtzan"] >= 0.45,
        "a room costs under 0.05": ours["beat F, gtzan"] - ours["beat F, gtzan across a room"] < 0.05,
        "under a tenth of one core": ours["share of one core"] < 0.1,
    }
