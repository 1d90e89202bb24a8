"""Reads each set of training data as performances beside their plain scores, with only what that set really knows."""

import csv
import re
from collections.abc import Callable
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from agogic.engine.files.midi import MidiFile
from agogic.engine.music.metres import Grid, written_grid
from agogic.engine.music.notes import Notes
from agogic.engine.music.performance import Performance, performance_of
from agogic.offline.styling.heard_pedal import without_pedalled_durations
from agogic.offline.styling.interpretation import Interpretation, Plain, guessed_lengths_s, placed, transcribed
from training.common.command_line import Run
from training.common.pickle_cache import cached_examples

LEFT_OUT_LIST = "also-in-asap.txt"
# A note's beginning and end in beats, its key, the ticks on which it was struck and let go, and its velocity.
MATCH = re.compile(r"^snote\(.*,(-?[\d.]+),(-?[\d.]+),\[.*\]\)-note\(\w+,(\d+),(\d+),(\d+),(\d+),", re.MULTILINE)
MATCH_METRE = re.compile(r"timeSignature,(\d+)/(\d+)")
MATCH_PEDAL = re.compile(r"^sustain\((\d+),(\d+)\)", re.MULTILINE)
MATCH_TICK_S, MUSICNET_RATE_HZ = 0.5 / 480, 44100
GRACE_S, POP_PLACES, EVERY_POP_SONG = 0.07, np.array([0, 1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1]), 4


def _scored(played: Notes, beats: Notes, grid: Grid | None) -> Interpretation:
    """`beats` are the same notes as they are written, and the grid too is in beats."""
    order = np.lexsort((beats.key, beats.start_s))
    plain = Plain(beats[order], grid).slowed(float(np.ptp(played.start_s) / np.ptp(beats.start_s)))
    return Interpretation(plain, played[order], None)


def krueger(path: Path) -> Interpretation:
    """A staccato note is shortened in the file, so its written length is guessed."""
    file = MidiFile(path)
    played, pedals_s = performance_of(file.score)
    played = played[played.duration_s > 0]
    starts, ends = (np.round(48 * file.quarters(times_s)) / 48 for times_s in (played.start_s, played.end_s))
    beats = played.changed(start_s=starts, duration_s=ends - starts)
    found = _scored(played, beats, written_grid(file.metres(), ends.max()))
    notes = found.plain.notes
    guessed_s = guessed_lengths_s(notes)
    next_chords_s = np.append(notes.start_s, np.inf)[np.searchsorted(notes.start_s, notes.end_s - 1e-3)]
    is_full = (next_chords_s - notes.end_s < 1e-3) | (notes.duration_s > guessed_s)
    notes = notes.changed(duration_s=np.where(is_full, np.maximum(0.02, notes.duration_s), guessed_s))
    return found._replace(plain=found.plain._replace(notes=notes), pedals_s=pedals_s)


def musicnet(path: Path) -> Interpretation:
    with path.open(encoding="utf-8", newline="") as table:
        columns = ("start_time", "note", "start_beat", "end_beat")
        frames, keys, starts, lengths = np.array([[row[c] for c in columns] for row in csv.DictReader(table)], float).T
    played = Notes.of(frames / MUSICNET_RATE_HZ, np.nan, keys, np.nan)
    return _scored(played, Notes.of(np.round(48 * starts) / 48, np.maximum(lengths, 0.02), keys, np.nan), None)


def vienna(path: Path) -> Interpretation:
    text = path.read_text(encoding="utf-8")
    starts, ends, keys, struck, lifted, velocities = np.array(MATCH.findall(text), float).T
    played = Notes.of(struck * MATCH_TICK_S, (lifted - struck) * MATCH_TICK_S, keys, velocities)
    upper, lower = map(int, MATCH_METRE.findall(text)[0])
    grace = GRACE_S * np.ptp(starts) / np.ptp(played.start_s)
    starts = np.where(ends > starts, starts, starts - grace) + upper  # A bar early, for the pickup.
    lengths = np.maximum(ends + upper - starts, grace)
    beats = Notes.of(4 / lower * starts, 4 / lower * lengths, keys, velocities)
    ticks, values = np.array(MATCH_PEDAL.findall(text), float).reshape(-1, 2).T
    moves_s = MATCH_TICK_S * ticks[np.diff(values >= 64, prepend=False)]
    pedals_s = np.append(moves_s, [played.end_s.max()] * (len(moves_s) % 2)).reshape(-1, 2)
    return _scored(played, beats, written_grid([(0, upper, lower)], beats.end_s.max()))._replace(pedals_s=pedals_s)


def giantmidi(path: Path) -> Interpretation:
    return transcribed(without_pedalled_durations(performance_of(MidiFile(path).score)))


def pianoyt(path: Path) -> Interpretation:
    """Its lengths include a pedal that the file does not have. Guessing it from them made the decoder's pedal worse."""
    played = MidiFile(path).score.notes()
    found = transcribed(Performance(played))
    notes = found.plain.notes.changed(duration_s=np.full(len(played), np.nan))
    plain = found.plain._replace(notes=notes.changed(duration_s=guessed_lengths_s(notes)))
    return Interpretation(plain, found.played.changed(duration_s=notes.duration_s), None)


def pop909(path: Path) -> Interpretation:
    """Played to a click."""
    played, pedals_s = performance_of(MidiFile(path).score)
    beats_s, _, is_downbeat = np.loadtxt(path.with_suffix(".beats.txt")).T
    played = played[(played.start_s > beats_s[0] - 0.05) & (played.start_s < beats_s[-1])]
    numbers, beat_s = np.arange(len(beats_s)), np.median(np.diff(beats_s))
    parts, wholes = np.modf(np.interp(played.start_s, beats_s, numbers))
    starts = wholes + POP_PLACES[abs(parts[:, None] - POP_PLACES).argmin(axis=1)]
    positions = numbers - np.maximum.accumulate(np.where(is_downbeat, numbers, 0)) + 1
    metre = np.full(len(numbers), int(np.median(np.diff(np.flatnonzero(is_downbeat)))))
    grid = Grid(beat_s * numbers, np.minimum(positions, metre), metre, np.full(len(numbers), 2))
    return placed(played, beat_s * starts, pedals_s if len(pedals_s) else None, grid)


SETS: dict[str, tuple[str, Callable[[Path], Interpretation]]] = {
    "krueger": ("*/*.mid", krueger),
    "musicnet": ("[0-9]*.csv", musicnet),
    "vienna4x22": ("match/*.match", vienna),
    "giantmidi": ("*.mid", giantmidi),
    "pianoyt": ("*.mid", pianoyt),
    "pop909": ("*.mid", pop909),
}


def usable_files(train_folder: Path, name: str) -> list[Path]:
    """Without the pieces that the benchmark scores, in whatever form."""
    left_out = [line.replace("/midi/", "/*/") for line in (train_folder / LEFT_OUT_LIST).read_text("utf-8").split()]
    paths = sorted((train_folder / name).glob(SETS[name][0]))
    paths = [path for path in paths if not any(fnmatch(path.as_posix(), f"*/{pattern}") for pattern in left_out)]
    return paths[::EVERY_POP_SONG] if name == "pop909" else paths


def pieces_of(run: Run, train_folder: Path, work_folder: Path, name: str) -> list[Interpretation]:
    paths = run.files(usable_files(train_folder, name))
    return cached_examples(work_folder / f"style-{name}.pickle", lambda: map(SETS[name][1], paths))
