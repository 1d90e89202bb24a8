"""MusicXML scores: which are read, how fast, and whether their notes are those of the MIDI scores beside them."""

import logging
import time
from difflib import SequenceMatcher
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np

from agogic import AgogicError, find_rhythm
from agogic.engine.arrays import Floats
from agogic.engine.files.midi import MidiFile
from agogic.offline.scores.reading import MarkedScore, names_score, read_score
from bench.common.report import table
from bench.common.run import Run
from bench.common.targets import Targets

SLACK_QUARTERS = 0.03
LEAST_RUN = 4
"""So many chords in a row must be alike to tell how far the two files are apart there."""
WORST_SHOWN = 8


class Agreement(NamedTuple):
    name: str
    notes: int
    ours_found: float
    """The share of our plain notes that the MIDI score has, on the same key and quarter."""
    theirs_found: float
    shifts: int
    """How often the two move apart, as by a repeat that only one takes or a bar of another length."""
    reading_s: float
    length_s: float


def chords(quarters: Floats, keys: Floats) -> tuple[list[float], list[frozenset[float]]]:
    found = dict[float, set[float]]()
    for quarter, key in sorted(zip((np.round(quarters * 48) / 48).tolist(), keys.tolist(), strict=True)):
        found.setdefault(quarter, set()).add(key)
    return list(found), list(map(frozenset, found.values()))


def shared(ours: tuple[Floats, Floats], theirs: tuple[Floats, Floats]) -> tuple[float, int]:
    """The share of the first's quarters and keys that the second has, and the number of shifts between them."""
    (our_quarters, our_chords), (their_quarters, their_chords) = chords(*ours), chords(*theirs)
    shifts = [
        round(their_quarters[run.b + run.size // 2] - our_quarters[run.a + run.size // 2], 2)
        for run in SequenceMatcher(None, our_chords, their_chords, autojunk=False).get_matching_blocks()
        if run.size >= LEAST_RUN
    ]
    # A repeat that only the first takes lies at the shift of the passage before or after it.
    distinct = list(dict.fromkeys(shifts)) or [0.0]
    places = np.sort(theirs[1] * 1e6 + theirs[0])
    is_found = np.zeros(len(ours[0]), bool)
    for shift in distinct:
        wanted = ours[1] * 1e6 + ours[0] + shift
        is_found |= np.searchsorted(places, wanted - SLACK_QUARTERS) < np.searchsorted(places, wanted + SLACK_QUARTERS)
    return float(is_found.mean()), len(distinct) - 1


def written_notes(score: MarkedScore) -> tuple[Floats, Floats]:
    return score.midi.quarters(score.marks.written_start_s), score.midi.score.notes().key


def midi_notes(path: Path) -> tuple[Floats, Floats]:
    file = MidiFile(path)
    notes = file.score.notes()
    return file.quarters(notes.start_s), notes.key


def agreement(path: Path, name: str) -> Agreement:
    began_s = time.process_time()
    score = read_score(path)
    reading_s = time.process_time() - began_s
    (quarters, keys), theirs = written_notes(score), midi_notes(path.with_name("midi_score.mid"))
    # Where these are played is a matter of taste, and the MIDI scores have their own.
    is_delayed = score.midi.score.notes().start_s != score.marks.written_start_s
    is_main = ~(score.marks.is_ornament | score.marks.is_rolled | is_delayed)
    ours_found, shifts = shared((quarters[is_main], keys[is_main]), theirs)
    theirs_found, _ = shared(theirs, (quarters, keys))
    return Agreement(name, int(is_main.sum()), ours_found, theirs_found, shifts, reading_s, score.midi.score.end_s)


def refusal(path: Path) -> str | None:
    try:
        score = read_score(path, with_drums=True)
    except AgogicError as error:
        return str(error).replace(f'"{path}"', "").lstrip(",: ")
    assert len(score.marks) == len(score.midi.score.notes()), path
    return None


def is_valid_with_notes(path: Path) -> bool:
    try:
        root = ElementTree.parse(path).getroot()
    except ElementTree.ParseError:
        return path.suffix == ".mxl"
    return root.find(".//note/pitch") is not None or root.find(".//note/unpitched") is not None


def keys_kept_by_own_notation(path: Path) -> float:
    """The notes that come back from the MusicXML of `agogic rhythm`, as a share of those played."""
    with TemporaryDirectory() as folder:
        find_rhythm(path, output=(written := Path(folder, "take.musicxml")))
        ours = np.bincount(read_score(written).midi.score.notes().key.astype(int), minlength=128)
    played = np.bincount(MidiFile(path).score.notes().key.astype(int), minlength=128)
    return float(1 - np.abs(ours - played).sum() / played.sum())


def measure(run: Run) -> Targets:
    logging.disable()
    asap = run.data / "evaluate/asap"
    found = [agreement(path, str(path.parent.relative_to(asap))) for path in run.files("evaluate/asap/**/score.mxl")]
    weights = [each.notes for each in found]
    ours = float(np.average([each.ours_found for each in found], weights=weights))
    theirs = float(np.average([each.theirs_found for each in found], weights=weights))
    header = ["Notes", "Ours in the MIDI score", "Its notes in ours"]
    unshifted = sum(not each.shifts for each in found)
    table("ASAP", ["Scores", *header, "Never apart"], [(len(found), sum(weights), ours, theirs, unshifted)])
    worst = sorted(found, key=lambda each: each.ours_found)[:WORST_SHOWN]
    table("Those that agree least", ["", *header, "Shifts"], [each[:5] for each in worst])
    times_s = [each.reading_s for each in found]
    per_five_minutes_s = 300 * sum(times_s) / sum(each.length_s for each in found)
    table(
        "CPU seconds to read",
        ["Median", "Most", "For five minutes"],
        [(float(np.median(times_s)), max(times_s), per_five_minutes_s)],
    )

    others = [path for path in run.all_files("formats/musicxml/*") if names_score(path)]
    others += run.files("train/vienna4x22/musicxml/*.musicxml")
    refused = {path: reason for path in others if (reason := refusal(path))}
    table("Test files and Vienna", ["Tried", "Read"], [(len(others), len(others) - len(refused))])
    table("Refused", ["File", "Message"], [(path.name, reason) for path, reason in refused.items()])
    kept = [keys_kept_by_own_notation(path) for path in run.all_files("train/vienna4x22/midi/*.mid")[::22]]
    table("Read back from `agogic rhythm`", ["Takes", "Least share of notes"], [(len(kept), min(kept))])
    return {
        "every valid file with notes is read": not any(map(is_valid_with_notes, refused)),
        "98 % of the plain notes are in the MIDI scores": ours >= 0.98,
        "our own notation is read back": min(kept) >= 0.98,
    }
