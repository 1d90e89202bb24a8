"""Piano performances with their beats: real timing, for both trackers to learn rubato from."""

import csv
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agogic.engine.arrays import Floats, Integers
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.metres import Grid, written_grid
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import NO_PEDALS_S
from agogic.engine.music.performance import performance_of
from agogic.offline.rhythm.transcription import transcribe
from agogic.plugins.tempo.network_outputs import FASTEST_BPM, SLOWEST_BPM
from training.common.pickle_cache import cached_examples
from training.common.random_draws import Random, log_uniform, smooth_noise
from training.style.pieces import musicnet, usable_files, vienna
from training.tempo.passage import UNKNOWN

SHARES = {"krueger": 0.44, "musicnet": 0.12, "vienna4x22": 0.03, "pop909": 0.05, "giantmidi": 0.12, "pianoyt": 0.24}
HELD_OUT_EVERY = 12
"""Of so many pieces, one is kept for choosing checkpoints."""
SECOND_OPINION_STRETCH, AGREEMENT_S, SHORTEST_STRETCH_S = 1.15, 0.06, 15.0
FIT_BEATS, LEAST_FIT = 96, 0.6


class Folders(NamedTuple):
    train: Path
    work: Path


class Take(NamedTuple):
    notes: Notes
    """In order of time."""
    pedals_s: Floats
    beats_s: Floats
    beats: Integers
    """As in a Passage."""
    is_sequenced: bool = False
    """Its chords are struck exactly together, as no hand can."""


def _table(grid: Grid) -> Integers:
    return np.column_stack([grid.positions, grid.metres, grid.subdivisions]).astype(int)


def _clock(written: Floats, played_s: Floats) -> Callable[[Floats], Floats]:
    """From places in the score to when they were played."""
    places, owners = np.unique(written, return_inverse=True)
    times_s = np.maximum.accumulate([np.median(played_s[owners == number]) for number in range(len(places))])
    return lambda at: np.interp(at, places, times_s + 1e-4 * np.arange(len(places)), np.nan, np.nan)


def _on_grid(notes: Notes, pedals_s: Floats, beats_s: Floats, beats: Integers, is_sequenced: bool = False) -> Take:
    is_played = np.isfinite(beats_s)
    notes = notes.with_known_durations().in_time_order()
    return Take(notes, pedals_s, beats_s[is_played], beats[is_played], is_sequenced)


def _krueger(path: Path) -> list[Take]:
    file = MidiFile(path)
    notes, pedals_s = performance_of(file.score)
    times_s = np.unique([*notes.start_s, *np.arange(0, file.score.end_s, 0.02)])
    quarters = file.quarters(times_s)
    grid = written_grid(file.metres(), quarters[-1])
    assert grid
    return [_on_grid(notes, pedals_s, np.interp(grid.beats_s, quarters, times_s, right=np.nan), _table(grid), True)]


def _vienna(path: Path) -> list[Take]:
    (written, grid, *_), played, pedals_s = vienna(path)
    assert grid
    assert pedals_s is not None
    beats_s = _clock(written.start_s, played.start_s)(grid.beats_s)
    return [_on_grid(played, pedals_s, beats_s, _table(grid))]


def _pop909(path: Path) -> list[Take]:
    beats_s, _, is_downbeat = np.loadtxt(path.with_suffix(".beats.txt")).T
    lengths = np.diff(np.unique([0, *np.flatnonzero(is_downbeat), len(beats_s)]))
    beats = np.array([(number + 1, length, 2) for length in lengths for number in range(length)])
    return [_on_grid(*performance_of(MidiFile(path).score), beats_s, beats)]


def _heard_grid(notes: Notes, pedals_s: Floats, stretch: float = 1) -> Grid:
    """What `rhythm` makes of it, which sees the whole piece."""
    slowed = notes.changed(start_s=stretch * notes.start_s, duration_s=stretch * notes.duration_s)
    grid = transcribe(slowed, stretch * pedals_s[:, 1], "bayes").grid
    return grid._replace(beats_s=grid.beats_s / stretch)


def _commonest(values: Floats) -> tuple[float, float]:
    """And its share."""
    kinds, counts = np.unique(np.round(4 * values) / 4, return_counts=True)
    return float(kinds[counts.argmax()]), float(counts.max() / len(values))


def _musicnet(path: Path) -> list[Take]:
    """Its labels place each note in the score, but give no metre. That is model-labelled, a stretch at a time."""
    plain, played, _ = musicnet(path)
    with path.open(encoding="utf-8", newline="") as table:
        written = [float(row["start_beat"]) for row in csv.DictReader(table)]
    quarters_per_s = np.ptp(written) / np.ptp(plain.notes.start_s)
    quarters = quarters_per_s * plain.notes.start_s
    clock, places = _clock(quarters, played.start_s), np.unique(quarters)
    lengths_s = np.nan_to_num(clock(quarters + quarters_per_s * plain.notes.duration_s))
    notes = Notes.of(played.start_s, np.maximum(0.08, lengths_s - played.start_s), played.key, 64).in_time_order()
    grid, takes = _heard_grid(notes, NO_PEDALS_S), []
    for first in range(0, len(grid.beats_s) - FIT_BEATS // 2, FIT_BEATS):
        heard = np.interp(grid.beats_s[first:][:FIT_BEATS], clock(places), places)
        positions, metres, subdivisions = _table(grid)[first:][:FIT_BEATS].T
        (beat, _), (metre, _), (subdivision, _) = map(_commonest, (np.diff(heard), metres, subdivisions))
        offset, fit = _commonest(heard % max(beat, 0.25))
        if beat >= 0.25 and fit > LEAST_FIT and (positions == 1).any():
            line, bar_fit = _commonest((heard[positions == 1] - offset) / beat % metre)
            numbers = np.arange(np.ceil((heard[0] - offset) / beat), (heard[-1] - offset) / beat)
            counted = np.where(bar_fit > LEAST_FIT, (numbers - round(line)) % metre + 1, UNKNOWN)
            beats = np.column_stack(np.broadcast_arrays(counted, metre, subdivision)).astype(int)
            takes.append(_on_grid(notes, NO_PEDALS_S, clock(offset + beat * numbers), beats))
    return takes


def _transcribed(path: Path) -> list[Take]:
    """Model-labelled: the stretches in which `rhythm` finds the same beats when the piece is played slower."""
    notes, pedals_s = performance_of(MidiFile(path).score)
    notes = notes.with_known_durations()
    grid, other = _heard_grid(notes, pedals_s), _heard_grid(notes, pedals_s, SECOND_OPINION_STRETCH)
    nearest = np.interp(grid.beats_s, other.beats_s, np.arange(len(other.beats_s))).round().astype(int)
    agrees = (abs(other.beats_s[nearest] - grid.beats_s) < AGREEMENT_S) & (np.diff(nearest, prepend=-1) == 1)
    doubted = np.flatnonzero(np.convolve(~agrees, np.ones(5), "same") > 2)
    takes = []
    for run in np.split(np.arange(len(agrees)), doubted):
        if len(run) > 12 and np.ptp(grid.beats_s[run]) > SHORTEST_STRETCH_S:
            beats = _table(grid)[run]
            if np.mean((beats == _table(other)[nearest[run]]).all(axis=1)) < 0.85:
                beats[:, 0] = UNKNOWN
            takes.append(_on_grid(notes, pedals_s, grid.beats_s[run], beats))
    return takes


READERS = {
    "krueger": _krueger, "musicnet": _musicnet, "vienna4x22": _vienna, "pop909": _pop909, "giantmidi": _transcribed,
    "pianoyt": _transcribed,
}  # fmt: skip


def _trimmed(take: Take) -> Take:
    starts_s = take.notes.start_s
    return take._replace(notes=take.notes[(starts_s > take.beats_s[0] - 0.05) & (starts_s < take.beats_s[-1])])


@cache
def takes_of(folders: Folders, source: str, is_held_out: bool = False) -> list[Take]:
    """Without the pieces that the benchmark scores."""
    paths = usable_files(folders.train, source)
    pieces = cached_examples(folders.work / f"takes-{source}.pickle", lambda: map(READERS[source], paths))
    chosen = [piece for number, piece in enumerate(pieces, 1) if (number % HELD_OUT_EVERY == 0) == is_held_out]
    takes = (_trimmed(take) for piece in chosen for take in piece if len(take.beats_s) > 8)
    return [take for take in takes if len(take.notes) > len(take.beats_s) / 2]


def drawn_take(folders: Folders, random: Random) -> Take:
    while not (takes := takes_of(folders, str(random.choice(list(SHARES), p=list(SHARES.values()))))):
        pass
    lengths = np.sqrt([len(take.notes) for take in takes])
    return takes[random.choice(len(takes), p=lengths / lengths.sum())]


def _warp(take: Take, random: Random) -> Callable[[Floats], Floats]:
    """Another tempo, and a little more rubato."""
    steps_s = np.interp(np.arange(0, len(take.beats_s) - 0.9, 0.25), np.arange(len(take.beats_s)), take.beats_s)
    count, freedom = len(steps_s) - 1, log_uniform(0.01, 0.11 if take.is_sequenced else 0.04, random)
    bends = smooth_noise(count, random.uniform(3, 16), random) + 0.6 * smooth_noise(count, 1, random)
    bpm = 60 / float(np.median(np.diff(take.beats_s)))
    stretch = np.clip(np.exp(random.normal(0, 0.13)), bpm / FASTEST_BPM, max(0.75, bpm / SLOWEST_BPM))
    warped_s = np.append(0, np.cumsum(np.diff(steps_s) * stretch * np.exp(freedom * bends)))
    return lambda at_s: np.interp(
        at_s, [steps_s[0] - 99, *steps_s, steps_s[-1] + 99], [-99, *warped_s, warped_s[-1] + 99]
    )


def _by_hand(notes: Notes, random: Random) -> Notes:
    """Chords come a little early or late, and are spread, with the louder notes first."""
    chords = np.unique(np.round(notes.start_s, 2), return_inverse=True)[1]
    looseness_s = random.uniform(0.003, 0.014)
    errors_s = looseness_s * (random.normal(0, 1, chords.max() + 1)[chords] + random.laplace(0, 0.6, len(notes)))
    mean_velocities = (np.bincount(chords, notes.velocity) / np.bincount(chords))[chords]
    leads_s = random.uniform(0, 0.001) * (notes.velocity - mean_velocities)
    lengths = np.exp(random.uniform(-0.4, 0.1) + random.normal(0, 0.25, len(notes)))
    return notes.changed(start_s=notes.start_s + errors_s - leads_s, duration_s=notes.duration_s * lengths)


def in_parts(take: Take) -> Take:
    """Counted twice or three times as fast."""
    parts = max(2, int(np.median(take.beats[:, 2])))
    numbers = np.arange(parts * (len(take.beats_s) - 1) + 1)
    positions, metres, _ = take.beats[numbers // parts].T
    metres, counted = np.where(parts == 3, 3, np.where(metres == 3, 6, 4)), parts * (positions - 1) + numbers % parts
    beats = np.column_stack([np.where(positions == UNKNOWN, UNKNOWN, counted % metres + 1), metres, 0 * metres + 2])
    return take._replace(beats_s=np.interp(numbers / parts, np.arange(len(take.beats_s)), take.beats_s), beats=beats)


def in_groups(take: Take) -> Take:
    """Counted in half bars of four, or else in whole bars."""
    positions, metres, _ = take.beats.T
    is_kept = (positions == 1) | ((positions == 3) & (metres == 4))
    beats = np.column_stack([np.where(metres == 4, (positions + 1) // 2, UNKNOWN), 0 * metres + 2, 2 + (metres == 3)])
    return take._replace(beats_s=take.beats_s[is_kept], beats=beats[is_kept]) if is_kept.sum() > 3 else take


def in_counting_range(take: Take) -> Take:
    """A beat that is slower than any display shows is counted in its parts."""
    return take if np.median(np.diff(take.beats_s)) < 60 / SLOWEST_BPM else in_parts(take)


def excerpt(take: Take, seconds: float, random: Random) -> Take:
    """Up to so many seconds as another pianist might play them, from the opening, a bar line or anywhere."""
    last = max(1, int(np.searchsorted(take.beats_s, take.notes.start_s[-1] - 0.8 * seconds)))
    lines = np.flatnonzero(take.beats[:last, 0] == 1).tolist() or [0]
    first = random.choice([0, int(random.choice(lines)), int(random.integers(last))], p=[0.2, 0.55, 0.25])
    after = np.searchsorted(take.notes.start_s, take.beats_s[first] - 0.04)
    until_s = take.notes.start_s[min(after, len(take.notes) - 1)] + 1.5 * seconds
    notes = take.notes[min(after, len(take.notes) - 1) : np.searchsorted(take.notes.start_s, until_s)]
    kept = slice(first, max(first + 4, np.searchsorted(take.beats_s, until_s) + 1))
    take = take._replace(beats_s=take.beats_s[kept], beats=take.beats[kept])
    warp = _warp(take, random)
    starts_s, swell = warp(notes.start_s), smooth_noise(len(notes), 20, random)
    velocities = notes.velocity + random.uniform(-12, 12) + random.uniform(0, 8) * swell
    if not np.ptp(notes.velocity):
        velocities += random.uniform(0, 0.4) * (notes.key - 64) + random.uniform(0, 5) * np.log(notes.duration_s + 0.1)
    velocities += random.normal(0, random.uniform(1, 7), len(notes))
    keys = np.clip(notes.key + random.integers(-5, 6), 21, 108)
    notes = Notes(starts_s, np.maximum(0.02, warp(notes.end_s) - starts_s), keys, np.clip(velocities, 12, 127))
    notes = (_by_hand(notes, random) if take.is_sequenced else notes).in_time_order()
    shift_s = random.choice([0.01, random.uniform(0, 1.5)]) - notes.start_s[0]
    notes = notes.changed(start_s=notes.start_s + shift_s)
    pedals_s = warp(take.pedals_s) + shift_s
    pedals_s = pedals_s[(pedals_s[:, 1] > 0) & (pedals_s[:, 0] < seconds)]
    return in_counting_range(Take(notes[notes.start_s < seconds], pedals_s, warp(take.beats_s) + shift_s, take.beats))
