"""A transcription as a piano score in MusicXML."""

from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

import numpy as np

from ...engine.arrays import Integers
from ...engine.music.metres import signature
from ...engine.music.notes import Notes
from ..tempo.timing import PAUSE_PERIODS
from .accents import TICKS
from .notation import Symbol, is_upper, staff
from .sequencer_grid import bar_lengths
from .transcription import Transcription

DIVISIONS = 2 * TICKS
"""Of a quarter note. A tick is two of them, or three in compound time."""
TYPES = {DIVISIONS * 4 >> n: name for n, name in enumerate(("whole", "half", "quarter", "eighth", "16th", "32nd"))}
MAJOR_SCALE, LOWEST_KEY = (0, 2, 4, 5, 7, 9, 11), 12
# A new tempo is marked once a bar is this much faster or slower than the last mark.
MARKED_SHARE = 0.15


def _add(parent: Element, tag: str, **children: object) -> Element:
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name.replace("_", "-")).text = str(text)
    return element


def _key_signature(keys: Integers) -> int:
    """In sharps: the one that leaves the fewest accidentals."""
    return max(sorted(range(-6, 7), key=abs), key=lambda fifths: np.isin((keys - 7 * fifths) % 12, MAJOR_SCALE).sum())


def _add_pitch(note: Element, key: int, fifths: int) -> None:
    """Spelled as near to the key as the line of fifths allows."""
    lowest = fifths - 3
    alter, letter = divmod(lowest + (7 * key - lowest) % 12 + 1, 7)
    _add(note, "pitch", step="FCGDAEB"[letter], alter=alter, octave=max(0, (max(LOWEST_KEY, key) - alter) // 12 - 1))


def _add_symbol(measure: Element, symbol: Symbol, subdivision: int, number: int, fifths: int) -> None:
    duration = symbol.length * subdivision
    written = duration * 3 // 2 if symbol.is_triplet else duration
    ties = ["stop"] * symbol.is_tied_back + ["start"] * symbol.is_tied_on
    for index, key in enumerate(symbol.keys or [None]):
        note = SubElement(measure, "note")
        if index:
            SubElement(note, "chord")
        if key is None:
            SubElement(note, "rest")
        else:
            _add_pitch(note, key, fifths)
        SubElement(note, "duration").text = str(duration)
        note.extend([Element("tie", type=tie) for tie in ties])
        SubElement(note, "voice").text = str(4 * number - 3)
        SubElement(note, "type").text = TYPES.get(written) or TYPES[written * 2 // 3]
        if written not in TYPES:
            SubElement(note, "dot")
        marks = [Element("tied", type=tie) for tie in ties]
        if symbol.is_triplet:
            _add(note, "time-modification", actual_notes=3, normal_notes=2, normal_type="eighth")
            edges = (("start", symbol.start), ("stop", symbol.start + symbol.length))
            marks += [Element("tuplet", type=edge) for edge, tick in edges if tick % TICKS == 0 and not index]
        SubElement(note, "staff").text = str(number)
        if marks:
            SubElement(note, "notations").extend(marks)


def _add_tempo(measure: Element, bpm: int, subdivision: int) -> None:
    direction = SubElement(measure, "direction", placement="above")
    dot = {"beat_unit_dot": ""} if subdivision == 3 else {}
    _add(SubElement(direction, "direction-type"), "metronome", beat_unit="quarter", **dot, per_minute=bpm)
    SubElement(direction, "sound", tempo=f"{bpm * subdivision / 2:g}")


def save_musicxml(path: Path, title: str, notes: Notes, transcription: Transcription) -> None:
    (beats_s, positions, metres, subdivisions, _), keys = transcription.grid, notes.key.astype(int)
    # Rests fill the first bar and the last, with room for a note that is rounded up to the next beat.
    front, behind = positions[0] - 1, metres[-1] - positions[-1]
    behind += metres[-1] * (behind == 0 and transcription.positions[-1] % 1 > 0.9)
    lengths, subdivisions = (
        np.pad(each, (front, behind), "edge") for each in (bar_lengths(positions, metres), subdivisions)
    )
    positions = np.concatenate([np.arange(front) + 1, positions, (positions[-1] + np.arange(behind)) % metres[-1] + 1])
    beats = np.arange(len(positions))
    bar_starts, starts = beats - positions + 1, transcription.positions + front
    periods_s = np.pad(np.diff(beats_s), (front, behind + 1), "edge")
    periods_s[periods_s > PAUSE_PERIODS * np.median(periods_s)] = np.median(periods_s)
    ends = starts + notes.duration_s / periods_s[starts.astype(int)]
    by_bar, upper = defaultdict(list), is_upper(starts, keys)
    for number, mine in ((1, upper), (2, ~upper)):
        for symbol in staff(starts[mine], ends[mine], keys[mine], bar_starts + lengths, subdivisions):
            by_bar[bar_starts[symbol.start // TICKS], number].append(symbol)

    score, fifths = Element("score-partwise", version="3.1"), _key_signature(keys)
    _add(score, "work", work_title="".join(filter(str.isprintable, title)))
    (listed := _add(SubElement(score, "part-list"), "score-part", part_name="Piano")).set("id", "P1")
    _add(listed, "score-instrument", instrument_name="Piano").set("id", "P1-I1")
    part, last_metre, marked_bpm = SubElement(score, "part", id="P1"), None, 0
    for count, first in enumerate(np.unique(bar_starts).tolist(), 1):
        measure, length, subdivision = (
            SubElement(part, "measure", number=str(count)),
            int(lengths[first]),
            int(subdivisions[first]),
        )
        if (metre := signature(length, subdivision)) != last_metre:
            attributes = _add(measure, "attributes", **({} if last_metre else {"divisions": DIVISIONS}))
            if not last_metre:
                _add(attributes, "key", fifths=fifths)
            _add(attributes, "time", beats=metre[0], beat_type=metre[1])
            if not last_metre:
                SubElement(attributes, "staves").text = "2"
                _add(attributes, "clef", sign="G", line=2).set("number", "1")
                _add(attributes, "clef", sign="F", line=4).set("number", "2")
            last_metre = metre
        bpm = round(60 / float(np.median(periods_s[first : first + 3 * length])))
        if abs(bpm - marked_bpm) > MARKED_SHARE * marked_bpm:
            _add_tempo(measure, marked_bpm := bpm, subdivision)
        for number in (1, 2):
            if number == 2:
                _add(measure, "backup", duration=length * TICKS * subdivision)
            for symbol in by_bar[first, number]:
                _add_symbol(measure, symbol, subdivision, number, fifths)
    indent(score)
    ElementTree(score).write(path, "UTF-8", xml_declaration=True)
