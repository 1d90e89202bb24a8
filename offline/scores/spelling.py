"""Pitches as letters and accidentals, which decide the neighbours in an ornament."""

from bisect import bisect
from collections import defaultdict
from typing import NamedTuple
from xml.etree.ElementTree import Element

from .faults import Faults, number_in
from .written import Ornament

LETTERS = {letter: degree for degree, letter in enumerate("CDEFGAB")}
SEMITONES = (0, 2, 4, 5, 7, 9, 11)
ORDER_OF_SHARPS = [LETTERS[letter] for letter in "FCGDAEB"]
ACCIDENTALS = {"natural": 0, "sharp": 1, "flat": -1, "double-sharp": 2, "sharp-sharp": 2, "flat-flat": -2}
ORNAMENTS = {"trill-mark": "trill", "shake": "trill", "haydn": "turn", "vertical-turn": "turn"}
ORNAMENTS |= {"inverted-vertical-turn": "inverted-turn"} | {
    name: name
    for name in ("mordent", "inverted-mordent", "turn", "inverted-turn", "delayed-turn", "delayed-inverted-turn")
}
TRILL_STEPS = {"half": 1, "whole": 2}


class Pitch(NamedTuple):
    degree: int
    """White keys above the C of key 0."""
    alter: int

    @property
    def key(self) -> int:
        return 12 * (self.degree // 7) + SEMITONES[self.degree % 7] + self.alter


def read_pitch(pitch: Element, faults: Faults) -> Pitch:
    if (letter := pitch.findtext("step", "").strip().upper()) not in LETTERS:
        raise faults.error("a note's <step> is not a letter from A to G")
    octave = faults.number(pitch.findtext("octave"), "a note's <octave>", -1, 10)
    alter = faults.child_number(pitch, "alter", 0, -12, 12)
    if alter % 1:
        faults.warn("microtones are played on the nearest key")
    return Pitch(7 * (round(octave) + 1) + LETTERS[letter], round(alter))


def key_alters(key: Element) -> list[int]:
    """For each letter from C."""
    alters, sharps = [0] * 7, round(number_in(key.findtext("fifths")) or 0)
    for place, degree in enumerate(ORDER_OF_SHARPS):
        alters[degree] = (sharps - place + 6) // 7
    for step, alter in zip(key.findall("key-step"), key.findall("key-alter"), strict=False):
        if (letter := (step.text or "").strip()) in LETTERS:
            alters[LETTERS[letter]] = round(number_in(alter.text) or 0)
    return alters


class BarAccidentals:
    """What the notes of a bar have made of each line and space of each staff."""

    def __init__(self, notes: list[tuple[int, int, Pitch]]) -> None:
        """Each note has its tick and staff."""
        self._alters = defaultdict[tuple[int, int], list[tuple[int, int]]](list)
        for tick, staff, pitch in sorted(notes):
            self._alters[staff, pitch.degree].append((tick, pitch.alter))

    def alter(self, tick: int, staff: int, degree: int, signature: list[int]) -> int:
        earlier = self._alters[staff, degree]
        count = bisect(earlier, tick, key=lambda note: note[0])
        return earlier[count - 1][1] if count else signature[degree % 7]


def ornament_sign(note: Element) -> Element | None:
    return next((mark for mark in note.iterfind("notations/ornaments/*") if mark.tag in ORNAMENTS), None)


def read_ornament(note: Element, pitch: Pitch, upper_alter: int, lower_alter: int) -> Ornament:
    """The alters are those in force for its neighbours. A note with no sign is under a trill's wavy line."""
    if (sign := ornament_sign(note)) is None:
        sign = Element("trill-mark")
    name = ORNAMENTS[sign.tag]
    marks = [mark for mark in note.iterfind("notations//accidental-mark") if (mark.text or "").strip() in ACCIDENTALS]
    for place, mark in enumerate(marks):
        is_second_of_turn = mark.get("placement", "below" if place else "above") == "below"
        if name == "mordent" or ("turn" in name and is_second_of_turn):
            lower_alter = ACCIDENTALS[(mark.text or "").strip()]
        else:
            upper_alter = ACCIDENTALS[(mark.text or "").strip()]
    upper = TRILL_STEPS.get(sign.get("trill-step", ""), Pitch(pitch.degree + 1, upper_alter).key - pitch.key)
    lower = Pitch(pitch.degree - 1, lower_alter).key - pitch.key
    name = f"long-{name}" if sign.get("long") == "yes" and "mordent" in name else name
    # A neighbour is a semitone or a tone away, also where the note itself is altered against the key.
    return Ornament(name, min(max(upper, 1), 2), max(min(lower, -1), -2), sign.get("start-note") == "upper")
