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
from bench.common.targets import KnownShortfall, Targets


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
    room_loss = ours["beat F, gtzan"] - ours["beat F, gtzan across a room"]
    return {
        "beat F on gtzan is above aubio's": ours["beat F, gtzan"] > theirs["beat F, gtzan"],
        "beat F on gtzan is at least 0.87": KnownShortfall(figure=ours["beat F, gtzan"], target=0.87, known=0.868),
        "beat F on mixed is at least 0.88": KnownShortfall(figure=ours["beat F, mixed"], target=0.88, known=0.855),
        "downbeat F is at least 0.68": KnownShortfall(figure=ours["downbeat F, gtzan"], target=0.68, known=0.659),
        "a room costs at most 0.05": room_loss <= 0.05,
        "at most 2.5 % of one core": ours["share of one core"] <= 0.025,
    }
