"""Every method for whole pieces on the same data: recordings, note values, and beats of piano performances."""

import re
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

from agogic.app.analysis.tempo import TEMPO_METHODS
from agogic.app.api import Timing, find_rhythm, find_tempo
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.chords import chord_starts, chord_times_s
from agogic.engine.music.pedal import pedal_lifts_s
from agogic.offline.rhythm.models import by_bayes
from agogic.offline.rhythm.transcription import Transcription, chord_positions, grid_of, transcribe
from agogic.offline.tempo.timing import timing_of
from bench.listening import accuracies, beat_f, by_agogic, downbeat_f, hear, labels
from bench.report import data_folder, require, table

PUBLISHED = "bayes without accents"
MIDI_METHODS = ("ngram", "vocabulary", PUBLISHED, "bayes")
MATCH = re.compile(r"^snote\(.*,(-?[\d.]+),(-?[\d.]+),\[.*\]\)-note\(\w+,(\d+),(\d+),", re.MULTILINE)
MATCH_TICK_S = 0.5 / 480


def of_recording(clip: Path) -> dict[str, Timing]:
    live = hear(by_agogic, clip)
    found = {method: find_tempo(clip, method=method) for method in TEMPO_METHODS}
    return found | {"listen": Timing(live.bpm, beats_s=np.array(live.beats), downbeats_s=np.array(live.downbeats))}


def transcribed(path: Path, method: str) -> tuple[np.ndarray, Transcription]:
    score = MidiFile(path).score
    notes = score.notes().with_known_durations()
    if method != PUBLISHED:
        return notes, transcribe(notes, pedal_lifts_s(score), method)
    starts = chord_starts(notes[:, 0])
    reading = by_bayes(times_s := chord_times_s(notes[:, 0], starts), None)
    return notes, Transcription(
        grid_of(times_s, reading, None),
        np.repeat(chord_positions(times_s, reading), np.diff(starts, append=len(notes))),
    )


def values_right(match: Path, method: str) -> float:
    """A value runs from one onset of the score to the next. Each onset is where the median of its notes was put."""
    notes, transcription = transcribed(match.parents[1] / "midi" / f"{match.stem}.mid", method)
    rows = np.array(MATCH.findall(match.read_text(encoding="utf-8")), float)
    written, _, keys, ticks = rows[rows[:, 1] > rows[:, 0]].T
    misses_s = abs(notes[:, 0] - ticks[:, None] * MATCH_TICK_S) + 100 * (notes[:, 2] != keys[:, None])
    assert misses_s.min(axis=1).max() < 0.01
    put, onsets = transcription.positions[misses_s.argmin(axis=1)], np.unique(written)
    ratios = np.diff([np.quantile(put[written == onset], 0.5, method="lower") for onset in onsets]) / np.diff(onsets)
    return float(max(np.mean(abs(ratios / factor - 1) < 0.01) for factor in np.unique(ratios[ratios > 0])))


def beats_right(annotations: Path, method: str) -> tuple[float, float]:
    rows = [line.split("\t") for line in annotations.read_text(encoding="utf-8").splitlines()]
    beats_s, is_downbeat = np.array([float(row[0]) for row in rows]), [row[2].startswith("db") for row in rows]
    timing = timing_of(
        transcribed(annotations.with_name(annotations.name.replace("_annotations.txt", ".mid")), method)[1].grid
    )
    return beat_f([beats_s], [timing.beats_s]), np.nan if timing.downbeats_s is None else beat_f(
        [beats_s[is_downbeat]], [timing.downbeats_s]
    )


def performances(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.glob("evaluate/asap/**/*_annotations.txt")) if "midi_score" not in path.name]


def seconds_for(folder: Path, minutes: int) -> float:
    """The finale of Chopin's third sonata, over and over."""
    score = MidiFile(
        next(
            path for path in sorted(folder.glob("evaluate/asap/Chopin/Sonata_3/4th/*.mid")) if "score" not in path.name
        )
    ).score
    notes = np.vstack(
        [score.notes().with_known_durations() + np.array([n * score.end_s, 0, 0, 0]) for n in range(minutes // 4 + 1)]
    )
    started = time.process_time()
    find_rhythm(notes[notes[:, 0] < 60 * minutes])
    return time.process_time() - started


if __name__ == "__main__":
    warnings.filterwarnings("ignore", module="mir_eval")
    folder, audio, midi = data_folder(), {}, {}
    clips, matches = (
        sorted(folder.glob("evaluate/beats-gtzan/*.ogg")),
        sorted(folder.glob("train/vienna4x22/match/*.match")),
    )
    with ProcessPoolExecutor() as pool:
        recordings = list(pool.map(of_recording, clips))
        for method in MIDI_METHODS:
            # The lesser methods are there for comparison, and get every fourth performance.
            pieces = performances(folder)[:: 1 if method == "bayes" else 4]
            scores = np.array(list(pool.map(beats_right, pieces, [method] * len(pieces))))
            midi[method] = (
                float(np.mean(list(pool.map(values_right, matches, [method] * len(matches))))),
                *scores.mean(axis=0).tolist(),
            )
            if method == "bayes":
                midi["bayes, every fourth"] = (np.nan, *scores[::4].mean(axis=0).tolist())
    for method in recordings[0]:
        found = [each[method] for each in recordings]
        beats, downbeats = (
            [[] if times_s is None else times_s for times_s in column]
            for column in zip(*((each.beats_s, each.downbeats_s) for each in found), strict=True)
        )
        audio[method] = (
            *accuracies(clips, [each.bpm or 0 for each in found]),
            beat_f([labels(clip, ".beats") for clip in clips], beats),
            downbeat_f(clips, downbeats),
        )
    table("Recordings", ["", "Acc1", "Acc2", "Beat F", "Downbeat F"], [(name, *row) for name, row in audio.items()])
    table("MIDI", ["", "Vienna values", "ASAP beat F", "ASAP downbeat F"], [(name, *row) for name, row in midi.items()])
    short_s, long_s = seconds_for(folder, 5), seconds_for(folder, 50)
    table("CPU seconds for `rhythm`", ["5 minutes", "50 minutes", "ratio"], [(short_s, long_s, long_s / short_s)])
    require(
        {
            "auto has Acc1 0.72 and Acc2 0.92": audio["auto"][0] >= 0.72 and audio["auto"][1] >= 0.92,
            "auto finds beats better than listen": audio["auto"][2] > audio["listen"][2],
            "cnn has Acc2 0.85": audio["cnn"][1] >= 0.85,
            "dwt has Acc2 0.65": audio["dwt"][1] >= 0.65,
            "80 % of note values are right": midi["bayes"][0] >= 0.8,
            "ASAP has beat F 0.60 and downbeat F 0.35": midi["bayes"][1] >= 0.6 and midi["bayes"][2] >= 0.35,
            "five minutes take under 10 s, and fifty under 12 times that": short_s < 10 and long_s < 12 * short_s,
        }
    )
