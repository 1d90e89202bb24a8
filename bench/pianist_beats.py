"""How well the live trackers follow a pianist: from the notes of ASAP's performances, and from the same as sound."""

import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from agogic import Sound, render, track
from agogic.engine.arrays import Floats
from agogic.engine.files.midi import MidiFile, save_score
from agogic.engine.music.score import Score
from bench.common.asap import labelled_beats_s, labelled_downbeats_s
from bench.common.beat_scores import beat_f
from bench.common.listeners import Heard, by_agogic, by_aubio, calibration, heard_in
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets

OPENING_S, RATE_HZ = Size(full=40, quick=9), 44100
LISTENERS = ("Agogic, from the notes", "Agogic, from the sound", "aubio, from the sound")


def save_opening(performance: Path, seconds: float, path: Path) -> Path:
    score = MidiFile(performance).score
    is_kept = score.times_s < seconds
    save_score(path, Score(score.times_s[is_kept], score.messages[is_kept], seconds))
    return path


def sound_of(opening: Path, seconds: float) -> Floats:
    audio = render(opening, sound=Sound(corpus="salamander"), rate_hz=RATE_HZ)
    return audio[: round(seconds * RATE_HZ)].mean(axis=1)


def listened(performance: Path, seconds: float) -> tuple[list[Heard], float]:
    """By each of LISTENERS; and the share of a core that the first took."""
    with tempfile.TemporaryDirectory() as folder:
        opening = save_opening(performance, seconds, Path(folder, "opening.mid"))
        started_s = time.process_time()
        from_notes, cpu_s = heard_in(list(track(opening))), time.process_time() - started_s
        audio = sound_of(opening, seconds)
    return [from_notes, by_agogic(audio, RATE_HZ), by_aubio(audio, RATE_HZ)], cpu_s / seconds


def first_performances(run: Run) -> list[Path]:
    folders = (score.parent for score in run.files("evaluate/asap/**/midi_score.mid"))
    return [min(path for path in folder.glob("*.mid") if path.name != "midi_score.mid") for folder in folders]


def measure(run: Run) -> Targets:
    paths, seconds = first_performances(run), run.size(OPENING_S)
    with ProcessPoolExecutor() as pool:
        results, shares = zip(*pool.map(listened, paths, [seconds] * len(paths)), strict=True)
    beats_s, downbeats_s = (
        [each[each < seconds] for each in map(labels, paths)] for labels in (labelled_beats_s, labelled_downbeats_s)
    )
    heard = dict(zip(LISTENERS, map(list, zip(*results, strict=True)), strict=True))
    rows = [
        (name, beat_f(beats_s, [each.beats for each in found]), beat_f(downbeats_s, [each.downbeats for each in found]))
        for name, found in heard.items()
    ]
    table(f"The first {seconds} s of {len(paths)} pieces", ["", "Beat F", "Downbeat F"], rows)
    table("Following the notes", ["Share of one core"], [(float(np.mean(shares)),)])
    for name in LISTENERS[:2]:
        calibration(name, beats_s, heard[name])
    (_, notes_f, notes_downbeat_f), (_, sound_f, _), _ = rows
    return {
        "beat F from the notes is at least 0.60": notes_f >= 0.6,
        "downbeat F from the notes is at least 0.35": notes_downbeat_f >= 0.35,
        "beat F from the sound is at least 0.55": sound_f >= 0.55,
    }
