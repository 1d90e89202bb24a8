"""Scores from ASAP's performances, against the printed ones, beside MuseScore's own import of the same MIDI."""

import logging
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from agogic import find_rhythm
from agogic.engine.arrays import Floats, Integers
from agogic.engine.files.midi import MidiFile, save_score
from agogic.engine.music.chords import chord_sizes, chord_starts
from agogic.engine.music.notes import Notes
from agogic.engine.music.score import Score
from agogic.offline.scores.document import read_document
from agogic.offline.scores.faults import Faults
from agogic.offline.scores.parts import read_parts
from agogic.offline.scores.repeats import unfolded
from agogic.offline.scores.written import QUARTER
from bench.common.asap import UNMATCHED, labelled_beats_s, mean_of_rows, nearest_on_key
from bench.common.musescore import complaints, converted
from bench.common.report import table
from bench.common.run import Run, Size
from bench.common.targets import Targets

OPENING_S = Size(full=90, quick=12)
MATCH_WITHIN_S, SAME_LENGTH = 0.4, 0.02
FACTORS = np.array([1, 2, 1 / 2, 4, 1 / 4, 3, 1 / 3, 3 / 2, 2 / 3, 3 / 4, 4 / 3])


class Printed(NamedTuple):
    notes: Notes
    """In quarters, with ties joined. A grace note has no length."""
    is_upper: np.ndarray


class Scores(NamedTuple):
    written: float
    right_staff: float
    right_length: float


def printed(path: Path) -> Printed:
    faults, rows, tied = Faults(path), list[list[float]](), dict[tuple[int, int], list[float]]()
    notes = unfolded(read_parts(read_document(path), faults)[1], faults).notes
    top = min((note.part, note.staff) for note in notes)
    for note in sorted(notes, key=lambda note: (note.tick, note.key)):
        if note.stops_tie and (row := tied.pop((note.key, round(note.tick / 8)), None)):
            row[1] += note.length_ticks / QUARTER
        else:
            length = 0 if note.grace else note.length_ticks / QUARTER
            rows.append(row := [note.tick / QUARTER, length, note.key, (note.part, note.staff) == top])
        if note.starts_tie:
            tied[note.key, round(note.end_tick / 8)] = row
    found = Notes.from_rows(rows)
    return Printed(found, found.velocity > 0)


def common_notes(one: Floats, other: Floats) -> tuple[Integers, Integers]:
    """The indices of the longest sequence of keys that both have."""
    lengths = np.zeros((len(one) + 1, len(other) + 1), np.int16)
    for row, key in enumerate(one, 1):
        lengths[row, 1:] = np.maximum.accumulate(
            np.maximum(lengths[row - 1, 1:], lengths[row - 1, :-1] + (other == key))
        )
    row, column, pairs = len(one), len(other), []
    while row and column:
        if lengths[row, column] == lengths[row - 1, column]:
            row -= 1
        elif lengths[row, column] == lengths[row, column - 1]:
            column -= 1
        else:
            row, column = row - 1, column - 1
            pairs.append((row, column))
    rows, columns = np.array(pairs[::-1]).T
    return rows, columns


def written_as(played: Notes, score: Notes) -> Integers:
    """For each played note, the note of a score of this very take that stands for it."""
    starts = chord_starts(played.start_s)
    order = np.lexsort((played.key, np.repeat(starts, chord_sizes(starts, len(played)))))
    ours, theirs = common_notes(played.key[order], score.key)
    times_s = np.interp(score.start_s, score.start_s[theirs], played.start_s[order][ours])
    return nearest_on_key(
        played.key, played.start_s, np.full(len(played), MATCH_WITHIN_S), score.changed(start_s=times_s)
    )


def truth_of(performance: Path, played: Notes) -> tuple[Floats, Floats]:
    """For each played note, whether it is printed on the upper staff, and how long. NaN where that is not known."""
    midi, beats_s = performance.with_name("midi_score.mid"), labelled_beats_s(performance)
    file, engraved = MidiFile(midi), printed(performance.with_name("score.mxl")).notes
    notes, parts = file.score.notes(), file.parts()[0]
    count, quarters = min(len(beats_s), len(labelled_beats_s(midi))), file.quarters(notes.start_s)
    expected = notes.changed(start_s=np.interp(notes.start_s, labelled_beats_s(midi)[:count], beats_s[:count]))
    found = nearest_on_key(played.key, played.start_s, np.full(len(played), MATCH_WITHIN_S), expected)
    # The MIDI has the staves and the beats, but only the engraving has the lengths.
    first = next(index for index, length in enumerate(engraved.duration_s) if length)
    shift = quarters[notes.key == engraved.key[first]][0] - engraved.start_s[first]
    twins = nearest_on_key(notes.key, quarters - round(4 * shift) / 4, np.full(len(notes), 0.03), engraved)
    lengths = np.append(np.where(engraved.duration_s > 0, engraved.duration_s, np.nan), np.nan)[twins]
    is_upper = parts == 0 if parts.max() == 1 else np.full(len(notes), np.nan)
    return np.append(is_upper, np.nan)[found], np.append(lengths, np.nan)[found]


def scored(path: Path, played: Notes, is_upper: Floats, lengths: Floats) -> Scores:
    score = printed(path)
    found = written_as(played, score.notes)
    has_staff, has_length = (np.isfinite(each) & (found != UNMATCHED) for each in (is_upper, lengths))
    ratios = score.notes.duration_s[found[has_length]] / lengths[has_length]
    right = (abs(ratios[:, None] / FACTORS - 1) < SAME_LENGTH).sum(axis=0).max()
    return Scores(
        float(np.mean(found != UNMATCHED)),
        float(np.mean((score.is_upper[found] == is_upper)[has_staff])) if has_staff.any() else np.nan,
        float(right / np.isfinite(lengths).sum()) if has_length.sum() > len(played) / 3 else np.nan,
    )


def of_performance(performance: Path, seconds: float) -> tuple[Scores, Scores, bool]:
    """Ours, MuseScore's, and whether it opens ours without a complaint."""
    logging.disable(logging.WARNING)
    score = MidiFile(performance).score
    is_kept = score.times_s < score.notes().start_s[0] + seconds
    with tempfile.TemporaryDirectory() as folder:
        take, ours = Path(folder, "take.mid"), Path(folder, "ours.musicxml")
        save_score(take, Score(score.times_s[is_kept], score.messages[is_kept], score.times_s[is_kept][-1]))
        played = MidiFile(take).score.notes()
        find_rhythm(take, output=ours)
        truth, theirs = truth_of(performance, played), converted(take, Path(folder, "theirs.musicxml"))
        return scored(ours, played, *truth), scored(theirs, played, *truth), not complaints(ours)


def measure(run: Run) -> Targets:
    folders = [path.parent for path in run.all_files("evaluate/asap/**/score.mxl")]
    performances = [
        path for folder in folders for path in sorted({*folder.glob("*.mid")} - {folder / "midi_score.mid"})[:1]
    ]
    with ProcessPoolExecutor() as pool:
        found = list(pool.map(partial(of_performance, seconds=run.size(OPENING_S)), run.share_of(performances)))
    *sides, are_clean = zip(*found, strict=True)
    ours, theirs = (Scores(*mean_of_rows(np.array(side))) for side in sides)
    header = ["", "Played notes written", "On the right staff", "With the right length"]
    table(f"Scores of {len(found)} performances", header, [("Agogic", *ours), ("MuseScore", *theirs)])
    opened = sum(are_clean)
    print(f"MuseScore opens {opened} of ours without a complaint.")
    return {
        "93 % of the notes are on the right staff": ours.right_staff >= 0.93,
        "more staves and lengths are right than in MuseScore's import": ours.right_staff > theirs.right_staff
        and ours.right_length > theirs.right_length,
        "MuseScore finds every score valid": opened == len(found),
    }
