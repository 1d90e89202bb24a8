"""Whole pieces with a player's own timing, and each note's place in the score."""

import csv
from pathlib import Path

import numpy as np

from agogic.engine.arrays import Floats
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.metres import written_grid
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import pedal_lifts_s
from agogic.offline.rhythm.accents import TICKS
from training.common.pickle_cache import cached_examples
from training.rhythm.performances import Written
from training.style.pieces import MUSICNET_RATE_HZ, usable_files

MUSICNET_METRES = Path(__file__).with_name("musicnet_metres.csv")


def _clock(starts: Floats, times_s: Floats) -> Floats:
    places, owners = np.unique(starts, return_inverse=True)
    means_s = np.bincount(owners, times_s) / np.bincount(owners)
    return np.array([places, np.maximum.accumulate(means_s) + 1e-3 * places])


def _bpm(clock: Floats) -> float:
    return 60 / float(np.median(np.diff(np.interp(np.arange(clock[0, -1]), *clock))))


def sequenced(path: Path) -> Written:
    """Its notes lie on the grid, and its rubato is in the tempo map. They keep the order of the file's score."""
    file = MidiFile(path)
    played = file.score.notes().with_known_durations()
    grid = written_grid(file.metres(), float(file.quarters(played.end_s).max()))
    assert grid
    starts, ends, lifts = (
        np.interp(file.quarters(times_s), grid.beats_s, np.arange(len(grid.beats_s)))
        for times_s in (played.start_s, played.end_s, pedal_lifts_s(file.score))
    )
    notes, clock = (
        played.changed(start_s=starts, duration_s=np.maximum(0.02, ends - starts)),
        _clock(starts, played.start_s),
    )
    beats = np.column_stack([grid.positions, grid.metres, grid.subdivisions]).astype(int)
    return Written(notes, beats, _bpm(clock), True, clock, lifts if len(lifts) else None)


def _musicnet(path: Path) -> Written | None:
    """Single notes were aligned by machine and are not to be trusted, so the clock leans on the beats."""
    known = {f"{row[0]:.0f}": row[1:] for row in np.loadtxt(MUSICNET_METRES, delimiter=",")}
    if path.stem not in known:
        return None
    beat, metre, subdivision, bar_line = known[path.stem]
    with path.open(encoding="utf-8", newline="") as table:
        columns = ("start_time", "note", "start_beat", "end_beat")
        frames, keys, starts, lengths = np.array([[row[c] for c in columns] for row in csv.DictReader(table)], float).T
    starts = (starts - bar_line) / beat + 2 * metre
    starts = np.where(abs(np.round(starts * TICKS) - starts * TICKS) < 0.3, np.round(starts * TICKS) / TICKS, starts)
    clock, numbers = _clock(starts, frames / MUSICNET_RATE_HZ), np.arange(int(starts.max()) + 4)
    clock[1] = 0.4 * clock[1] + 0.6 * np.interp(clock[0], numbers, np.interp(numbers, *clock))
    beats = np.column_stack(np.broadcast_arrays(numbers % metre + 1, metre, subdivision)).astype(int)
    return Written(Notes.of(starts, np.maximum(0.02, lengths / beat), keys, 64), beats, _bpm(clock), False, clock)


READERS = {"krueger": sequenced, "musicnet": _musicnet}


def timed_pieces(train_folder: Path, work_folder: Path, source: str) -> list[Written]:
    """Without those that the benchmark scores."""
    paths = usable_files(train_folder, source)
    return cached_examples(work_folder / f"timed-{source}.pickle", lambda: filter(None, map(READERS[source], paths)))
