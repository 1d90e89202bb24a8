"""The measure of playing like a pianist: plain openings of ASAP's pieces, and four curves of any performance of one."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from agogic.engine.arrays import Floats, Integers
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from agogic.engine.music.performance import Performance, performance_of
from bench.common.run import Run, Size

OPENING_S = Size(full=90, quick=6)
PLAIN_VELOCITY, PEDAL_SAMPLES_A_BEAT, LENGTH_RANGE = 64, 8, (0.1, 3)
MATCH_WITHIN_BEATS, MATCH_WITHIN_S, UNMATCHED = 0.5, 0.15, -1


class Curves(NamedTuple):
    velocity: Floats
    """Of each written note, and NaN where it was not played."""
    tempo: Floats
    """The logarithm of each beat's length over its plain length."""
    length: Floats
    """The logarithm of each note's held time over its written time, at the tempo of that moment."""
    pedal: Floats


class Pianist(NamedTuple):
    path: Path
    performance: Performance
    beats_s: Floats


@dataclass(frozen=True)
class Opening:
    folder: Path
    pianists: list[Pianist]
    beat_quarters: Floats
    quarter_s: float
    written: Notes
    """At that tempo, and from the score's time zero."""

    @property
    def beats_s(self) -> Floats:
        return self.quarter_s * self.beat_quarters

    def save_plain(self, path: Path) -> Path:
        """The score's notes on its own bar lines, at one velocity and one tempo."""
        division = 480
        events = [(0.0, 0, mido.MetaMessage("set_tempo", tempo=round(1e6 * self.quarter_s)))]
        for quarter, upper, lower in MidiFile(self.folder / "midi_score.mid").metres():
            if quarter < self.beat_quarters[-1]:
                events += [(quarter, 0, mido.MetaMessage("time_signature", numerator=upper, denominator=lower))]
        for start_s, duration_s, key, _ in self.written:
            events += [(start_s / self.quarter_s, 2, mido.Message("note_on", note=int(key), velocity=PLAIN_VELOCITY))]
            events += [((start_s + duration_s) / self.quarter_s, 1, mido.Message("note_off", note=int(key)))]
        events.sort(key=lambda event: (round(division * event[0]), event[1]))
        waits = np.diff([round(division * quarter) for quarter, _, _ in events], prepend=0).tolist()
        track = mido.MidiTrack(message.copy(time=wait) for (_, _, message), wait in zip(events, waits, strict=True))
        mido.MidiFile(ticks_per_beat=division, tracks=[track]).save(path)
        return path

    def curves(self, performance: Performance, beats_s: Floats) -> Curves:
        """`beats_s` are when the performance has the opening's beats, and any later ones."""
        notes, beats_s = performance.notes, beats_s[: len(self.beat_quarters)]
        starts_s, ends_s = (_mapped(at, self.beats_s, beats_s) for at in (self.written.start_s, self.written.end_s))
        reach_s = MATCH_WITHIN_BEATS * np.interp(starts_s, beats_s[:-1], np.diff(beats_s))
        found = nearest_on_key(self.written.key, starts_s, np.maximum(MATCH_WITHIN_S, reach_s), notes)
        velocities, held_s = (np.append(field, np.nan)[found] for field in (notes.velocity, notes.duration_s))
        samples = np.arange(0.5, PEDAL_SAMPLES_A_BEAT * (len(beats_s) - 1)) / PEDAL_SAMPLES_A_BEAT
        samples_s = np.interp(samples, np.arange(len(beats_s)), beats_s)
        return Curves(
            velocities,
            np.log(np.maximum(np.diff(beats_s), 0.01) / np.diff(self.beats_s)),
            np.log(np.clip(held_s / np.maximum(ends_s - starts_s, 1e-3), *LENGTH_RANGE)),
            np.searchsorted(performance.pedals_s.ravel(), samples_s) % 2.0,
        )

    def played_curves(self) -> list[Curves]:
        return [self.curves(pianist.performance, pianist.beats_s) for pianist in self.pianists]

    def file_curves(self, styled: Path) -> Curves:
        """Of a file whose beats are those of its tempo map."""
        file = MidiFile(styled)
        return self.curves(performance_of(file.score), file.seconds(self.beat_quarters))


def _mapped(times_s: Floats, from_s: Floats, to_s: Floats) -> Floats:
    """Outside the beats, at the plain tempo."""
    return times_s + np.interp(times_s, from_s, to_s - from_s)


def nearest_on_key(keys: Floats, expected_s: Floats, reach_s: Floats, played: Notes) -> Integers:
    """For each written note, the nearest played one on its key that no nearer written note has taken."""
    found = np.full(len(keys), UNMATCHED)
    for key in np.unique(keys):
        wanted, offered = np.flatnonzero(keys == key), np.flatnonzero(played.key == key)
        misses_s = abs(expected_s[wanted, None] - played.start_s[offered])
        rows, columns = np.nonzero(misses_s < reach_s[wanted, None])
        taken = set()
        for pair in np.argsort(misses_s[rows, columns], kind="stable"):
            if found[wanted[rows[pair]]] == UNMATCHED and columns[pair] not in taken:
                found[wanted[rows[pair]]] = offered[columns[pair]]
                taken.add(columns[pair])
    return found


def labelled_beats_s(midi: Path) -> Floats:
    return np.loadtxt(midi.with_name(f"{midi.stem}_annotations.txt"), usecols=0)


def labelled_downbeats_s(midi: Path) -> Floats:
    kinds = np.loadtxt(midi.with_name(f"{midi.stem}_annotations.txt"), str, usecols=2)
    return labelled_beats_s(midi)[np.char.startswith(kinds, "db")]


def labelled_metres(midi: Path) -> list[str]:
    """For each beat from the first that has one."""
    metres = list[str]()
    for kind in np.loadtxt(midi.with_name(f"{midi.stem}_annotations.txt"), str, usecols=2).tolist():
        metres += [each for each in kind.split(",")[1:2] if each] or metres[-1:]
    return metres or ["4/4"]


def opening_of(run: Run, folder: Path) -> Opening | None:
    """None unless two pianists have the score's beats."""
    written = folder / "midi_score.mid"
    score, written_beats_s = MidiFile(written), labelled_beats_s(written)
    paths = [path for path in sorted(folder.glob("*.mid")) if path != written]
    paths = [path for path in paths if len(labelled_beats_s(path)) == len(written_beats_s)]
    if len(paths) < 2:
        return None
    pianists = [Pianist(path, performance_of(MidiFile(path).score), labelled_beats_s(path)) for path in paths]
    count = int(np.median([np.sum(each.beats_s < each.beats_s[0] + run.size(OPENING_S)) for each in pianists]))
    quarters = score.quarters(written_beats_s[:count])
    quarter_s = np.median([np.median(np.diff(each.beats_s[:count]) / np.diff(quarters)) for each in pianists])
    notes = score.score.notes().with_known_durations(0)
    starts_s, ends_s = (quarter_s * score.quarters(times_s) for times_s in (notes.start_s, notes.end_s))
    notes = Notes.of(starts_s, ends_s - starts_s, notes.key, PLAIN_VELOCITY)
    notes = notes[(notes.duration_s > 0) & (notes.start_s < quarter_s * quarters[-1] + 1e-6)]
    return Opening(folder, pianists, quarters, float(quarter_s), notes[np.lexsort((notes.key, notes.start_s))])


def openings(run: Run) -> list[Opening]:
    found = (opening_of(run, score.parent) for score in run.all_files("evaluate/asap/**/midi_score.mid"))
    return run.share_of([opening for opening in found if opening])


def other_pieces_pianists(pieces: list[Opening]) -> list[Pianist]:
    """A reference for each, from half-way round the list, and so mostly by another composer."""
    return [pieces[(number + len(pieces) // 2) % len(pieces)].pianists[0] for number in range(len(pieces))]


def correlation(ours: Floats, theirs: Floats) -> float:
    """Where both are known. NaN if theirs is flat, since there is nothing to follow; 0 if only ours is."""
    ours, theirs = (each[np.isfinite(ours + theirs)] for each in (ours, theirs))
    if len(theirs) < 2 or theirs.std() < 1e-6:
        return np.nan
    return float(np.corrcoef(ours, theirs)[0, 1]) if ours.std() > 1e-6 else 0.0


def mean_of_rows(rows: Floats | list[list[float]] | list[Floats]) -> Floats:
    """Leaving out each NaN."""
    return np.ma.masked_invalid(rows).mean(axis=0).filled(np.nan)


def agreement(ours: Curves, pianists: list[Curves]) -> Floats:
    """For each curve, the mean correlation with them."""
    return mean_of_rows([[*map(correlation, ours, theirs)] for theirs in pianists])


def agreement_among(pianists: list[Curves]) -> Floats:
    return mean_of_rows([agreement(one, pianists[:n] + pianists[n + 1 :]) for n, one in enumerate(pianists)])
