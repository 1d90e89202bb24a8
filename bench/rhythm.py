"""Every method for whole pieces on the same data: recordings, note values, and beats of piano performances."""

import logging
import math
import re
import time
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import mode
from typing import NamedTuple

import numpy as np

from agogic import Timing, find_rhythm, find_tempo
from agogic.app.analysis.tempo import TEMPO_METHODS
from agogic.engine.arrays import Floats
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.metres import EIGHTHS, checked_metre
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import pedal_lifts_s
from agogic.offline.rhythm.beats import chords_of
from agogic.offline.rhythm.models import by_bayes
from agogic.offline.rhythm.transcription import Transcription, counted_in_fours, transcribe
from agogic.offline.tempo.timing import timing_of
from bench.common.asap import labelled_beats_s, labelled_downbeats_s, labelled_metres, mean_of_rows
from bench.common.beat_scores import accuracies, beat_f, downbeat_f, labels
from bench.common.listeners import by_agogic, hear
from bench.common.performances import repeated
from bench.common.report import table
from bench.common.run import FINALE, Run, Size
from bench.common.targets import KnownShortfall, Targets

PUBLISHED, TOLD, RANGE_RATIO = "bayes without accents", "bayes, told the metre and a range", 1.5
MIDI_METHODS = ("ngram", "vocabulary", PUBLISHED, "bayes", TOLD)
MATCH = re.compile(r"^snote\(.*,(-?[\d.]+),(-?[\d.]+),\[.*\]\)-note\(\w+,(\d+),(\d+),", re.MULTILINE)
MATCH_TICK_S = 0.5 / 480
SHORTER_S = Size(full=300, quick=10)
"""The longer piece that is timed is ten times this."""


class RecordingScores(NamedTuple):
    acc1: float
    acc2: float
    beat_f: float
    downbeat_f: float


class MidiScores(NamedTuple):
    """NaN is for what a method does not give."""

    values_right: float
    beat_f: float
    downbeat_f: float
    false_changes: float


def of_recording(clip: Path) -> dict[str, Timing]:
    live = hear(by_agogic, clip)
    found = {method: find_tempo(clip, method=method) for method in TEMPO_METHODS}
    return found | {"listen": Timing(live.bpm, beats_s=np.array(live.beats), downbeats_s=np.array(live.downbeats))}


def transcribed(path: Path, method: str) -> tuple[Notes, Transcription]:
    file = MidiFile(path)
    notes, lifts_s = file.score.notes().with_known_durations(), pedal_lifts_s(file.score)
    if method != PUBLISHED:
        return notes, transcribe(notes, lifts_s, method, file=file)
    chords = chords_of(notes, lifts_s)
    return notes, counted_in_fours(chords, by_bayes(chords.times_s, None))


def values_right(match: Path, method: str) -> float:
    """A value runs from one onset of the score to the next. Each onset is where the median of its notes was put."""
    notes, transcription = transcribed(match.parents[1] / "midi" / f"{match.stem}.mid", method)
    rows = np.array(MATCH.findall(match.read_text(encoding="utf-8")), float)
    written_starts, written_ends, _, _ = rows.T
    written, _, keys, ticks = rows[written_ends > written_starts].T
    misses_s = abs(notes.start_s - ticks[:, None] * MATCH_TICK_S) + 100 * (notes.key != keys[:, None])
    assert misses_s.min(axis=1).max() < 0.01
    put, onsets = transcription.positions[misses_s.argmin(axis=1)], np.unique(written)
    ratios = np.diff([np.quantile(put[written == onset], 0.5, method="lower") for onset in onsets]) / np.diff(onsets)
    return float(max(np.mean(abs(ratios / factor - 1) < 0.01) for factor in np.unique(ratios[ratios > 0])))


def told_the_truth(midi: Path) -> Timing:
    """With the commonest metre, and a range of 1.5 to 1 that has the usual tempo somewhere in its middle half."""
    metres = labelled_metres(midi)
    metre = checked_metre(mode(metres))
    bpm = 60 / np.median(np.diff(labelled_beats_s(midi))) / (2 if metre and metre.subdivision == EIGHTHS else 1)
    low_bpm = max(bpm, 21) / RANGE_RATIO ** np.random.default_rng(len(metres)).uniform(0.25, 0.75)
    return find_rhythm(midi, metre=str(metre), bpm_range=(low_bpm, RANGE_RATIO * low_bpm))


def beats_right(annotations: Path, method: str) -> tuple[float, float, float]:
    """Beat F, downbeat F, and in a piece that has one metre, the changes that were found."""
    logging.disable(logging.WARNING)
    midi = annotations.with_name(annotations.name.replace("_annotations.txt", ".mid"))
    if method == TOLD:
        timing = told_the_truth(midi)
    else:
        found = transcribed(midi, method)[1]
        timing = timing_of(found.grid, found.signatures)
    of_downbeats = np.nan if timing.downbeats_s is None else beat_f([labelled_downbeats_s(midi)], [timing.downbeats_s])
    changes = len(timing.metres) - 1 if timing.metres and len(set(labelled_metres(midi))) == 1 else np.nan
    return beat_f([labelled_beats_s(midi)], [or_empty(timing.beats_s)]), of_downbeats, changes


def or_empty(times_s: Floats | None) -> Floats:
    return np.zeros(0) if times_s is None else times_s


def recording_scores(clips: list[Path], found: list[Timing]) -> RecordingScores:
    return RecordingScores(
        *accuracies(clips, [each.bpm or 0 for each in found]),
        beat_f([labels(clip, ".beats") for clip in clips], [or_empty(each.beats_s) for each in found]),
        downbeat_f(clips, [or_empty(each.downbeats_s) for each in found]),
    )


def midi_scores(run: Run, pool: Executor) -> dict[str, MidiScores]:
    matches, annotations = run.files("train/vienna4x22/match/*.match"), run.files("evaluate/asap/**/*_annotations.txt")
    performances, scores = [path for path in annotations if "midi_score" not in path.name], {}
    for method in MIDI_METHODS:
        # The lesser methods are there for comparison, and get every fourth performance.
        pieces = performances[:: 1 if method in ("bayes", TOLD) else 4]
        beats = np.array(list(pool.map(partial(beats_right, method=method), pieces)))
        values = np.nan if method == TOLD else np.mean(list(pool.map(partial(values_right, method=method), matches)))
        scores[method] = MidiScores(float(values), *mean_of_rows(beats))
        if method == "bayes":
            scores["bayes, every fourth"] = MidiScores(np.nan, *mean_of_rows(beats[::4]))
    return scores


def cpu_s_for(run: Run, seconds: float) -> float:
    """The finale of Chopin's third sonata, over and over."""
    score = MidiFile(next(path for path in run.all_files(f"{FINALE}/*.mid") if "score" not in path.name)).score
    notes = repeated(score.notes().with_known_durations(), score.end_s, math.ceil(seconds / score.end_s))
    started = time.process_time()
    find_rhythm(notes[notes.start_s < seconds].rows())
    return time.process_time() - started


def measure(run: Run) -> Targets:
    clips = run.files("evaluate/beats-gtzan/*.ogg")
    with ProcessPoolExecutor() as pool:
        recordings = list(pool.map(of_recording, clips))
        midi = midi_scores(run, pool)
    audio = {method: recording_scores(clips, [each[method] for each in recordings]) for method in recordings[0]}
    table("Recordings", ["", "Acc1", "Acc2", "Beat F", "Downbeat F"], [(name, *row) for name, row in audio.items()])
    rows = [(name, *("" if math.isnan(score) else score for score in scores)) for name, scores in midi.items()]
    table("MIDI", ["", "Vienna values", "ASAP beat F", "ASAP downbeat F", "False changes"], rows)
    lengths_s = run.size(SHORTER_S), 10 * run.size(SHORTER_S)
    short_s, long_s = (cpu_s_for(run, seconds) for seconds in lengths_s)
    header = [*(f"{seconds} s of music" for seconds in lengths_s), "ratio"]
    table("CPU seconds for `rhythm`", header, [(short_s, long_s, long_s / short_s)])
    auto, bayes = audio["auto"], midi["bayes"]
    return {
        "auto has Acc1 0.72 and Acc2 0.92": auto.acc1 >= 0.72 and auto.acc2 >= 0.92,
        "auto finds beats better than listen": auto.beat_f > audio["listen"].beat_f,
        "cnn has Acc2 0.85": audio["cnn"].acc2 >= 0.85,
        "dwt has Acc2 0.65": audio["dwt"].acc2 >= 0.65,
        "80 % of note values are right": bayes.values_right >= 0.8,
        "ASAP has beat F 0.78": KnownShortfall(figure=bayes.beat_f, target=0.78, known=0.777),
        "ASAP has downbeat F 0.60": bayes.downbeat_f >= 0.6,
        "with the metre and a range, it has downbeat F 0.72": midi[TOLD].downbeat_f >= 0.72,
        "a piece in one metre gets at most 0.5 false changes": bayes.false_changes <= 0.5,
        "five minutes take under 10 s, and fifty under 12 times that": short_s < 10 and long_s < 12 * short_s,
    }
