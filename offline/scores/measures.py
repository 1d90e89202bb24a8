"""Reads one part's `<measure>`s into the bars that all parts share."""

import math
import re
from typing import NamedTuple
from xml.etree.ElementTree import Element

from . import spelling
from .directions import FORTE_VELOCITY, DirectionReader, read_bar_line
from .faults import LARGEST_NUMBER, Faults, number_in
from .notations import mark_chord, tuplet_factor
from .slurs import Place, SlurEnd, mark_slurs
from .written import NOTE_QUARTERS, QUARTER, Bar, Grace, Kind, Note, Part, Route

LONGEST_BAR_QUARTERS = 4000
MOST_STAVES = 32
SNARE_KEY = 38
REST = -1
"""In place of a key."""
ALL_STAVES = 0


class Pitched(NamedTuple):
    note: Note
    element: Element
    pitch: spelling.Pitch
    signature: list[int]


class PartReader:
    def __init__(self, index: int, part: Part, faults: Faults) -> None:
        self._index, self._part, self._faults = index, part, faults
        self._directions = DirectionReader(faults)
        self._divisions: float | None = None
        self._signatures, self._transpositions = {ALL_STAVES: [0] * 7}, {ALL_STAVES: 0}
        self._placed, self._slur_ends = list[tuple[Place, Note]](), list[SlurEnd]()
        self._trill_lines = dict[str, tuple[str, int]]()
        self._grace_count = 0

    def read(self, measure: Element, bar: Bar, bar_index: int, following: Route) -> None:
        self._bar, self._bar_index = bar, bar_index
        self._position = self._stated_position = self._overshoot_quarters = 0.0
        self._positions = {0.0: 0.0}
        self._pitched = list[Pitched]()
        chord, signs_before = list[tuple[Note, Element]](), len(bar.signs)
        for element in measure:
            if element.tag == "note":
                if chord and element.find("chord") is None:
                    self._close(chord)
                    chord = []
                chord.append((self._note(element, chord[0][0] if chord else None), element))
            elif element.tag in ("backup", "forward"):
                self._skip(element)
            elif element.tag == "attributes":
                self._attributes(element)
            elif element.tag in ("direction", "sound"):
                self._direction(element)
            elif element.tag == "barline":
                tick = 0 if element.get("location") == "left" else self._tick
                bar.signs += [
                    each._replace(tick=tick) for each in read_bar_line(element, bar.route, following, self._faults)
                ]
            elif element.tag == "harmony":
                self._faults.warn("chord symbols are not played")
        if chord:
            self._close(chord)
        self._add_ornaments()
        bar.signs[signs_before:] = [sign._replace(part=self._index) for sign in bar.signs[signs_before:]]
        if not self._pitched and measure.find("attributes/measure-style/*[@type='start']") is not None:
            self._faults.warn("a bar of slashes or repeat signs has no notes in the file, and is silent")

    def finish(self) -> None:
        mark_slurs(self._placed, self._slur_ends)

    @property
    def _tick(self) -> int:
        return round(self._position * QUARTER)

    def _quarters(self, duration: str | None) -> float:
        return self._faults.number(duration, "a <duration>", 0) / (self._divisions or 1)

    def _skip(self, element: Element) -> None:
        """A backup stops at the bar line. MuseScore can go far beyond that, and come as far forward again."""
        quarters = self._quarters(element.findtext("duration"))
        if element.tag == "backup":
            self._overshoot_quarters = max(0.0, quarters - self._stated_position)
            self._move(-quarters)
        elif quarters >= self._overshoot_quarters and (self._position + quarters) * QUARTER > self._bar.length_ticks:
            self._move(quarters - self._overshoot_quarters)
            self._overshoot_quarters = 0.0
        else:
            self._move(quarters)

    def _move(self, stated_quarters: float, true_quarters: float | None = None) -> None:
        """Files round the lengths in tuplets. The true position is kept beside the stated one, which backups use."""
        self._stated_position = max(0.0, self._stated_position + stated_quarters)
        stated = round(self._stated_position, 6)
        if true_quarters is None:
            self._position = self._positions.get(stated, stated)
        else:
            self._position = self._positions[stated] = self._position + true_quarters
        if self._position > LONGEST_BAR_QUARTERS:
            raise self._faults.error(f"the bar lasts over {LONGEST_BAR_QUARTERS:,} quarters, which is the limit")
        if stated_quarters > 0:
            self._bar.length_ticks = max(self._bar.length_ticks, self._tick)

    def _lengths_quarters(self, element: Element) -> tuple[float, float]:
        """As stated, and true."""
        duration, value = element.findtext("duration"), NOTE_QUARTERS.get(element.findtext("type", "").strip())
        if value is None:
            return (self._quarters(duration),) * 2
        value *= (2 - 0.5 ** len(element.findall("dot"))) * tuplet_factor(element)
        if not duration:
            return value, value
        if self._divisions is None and (count := self._faults.number(duration, "a <duration>", 0)):
            self._divisions = max(count / value, 1 / LARGEST_NUMBER)
        stated = self._quarters(duration)
        is_rounded = abs(stated - value) < min(1 / (self._divisions or 1), value / 8)
        return stated, value if is_rounded else stated

    def _note(self, element: Element, first_of_chord: Note | None) -> Note:
        staff = round(
            self._faults.child_number(element, "staff", first_of_chord.staff if first_of_chord else 1, 0, MOST_STAVES)
        )
        voice = first_of_chord.voice if first_of_chord else element.findtext("voice", "").strip() or f"staff {staff}"
        note = Note(first_of_chord.tick if first_of_chord else self._tick, 0, REST, self._index, staff, voice)
        if (grace := element.find("grace")) is not None:
            self._grace_count += first_of_chord is None
            value_ticks = round(QUARTER * NOTE_QUARTERS.get(element.findtext("type", ""), 0.5))
            may_lean = grace.get("slash") != "yes" and grace.get("steal-time-previous") is None
            stolen_share = min(max(number_in(grace.get("steal-time-following")) or 0, 0), 75) / 100
            note.grace = Grace(self._grace_count, value_ticks, may_lean, stolen_share)
        elif first_of_chord:
            quarters = min(self._lengths_quarters(element)[1], LONGEST_BAR_QUARTERS)
            note.length_ticks = round(quarters * QUARTER)
        else:
            self._move(*self._lengths_quarters(element))
            note.length_ticks = self._tick - note.tick
        if (pitch := element.find("pitch")) is not None:
            spelled = spelling.read_pitch(pitch, self._faults)
            note.key = spelled.key + self._transpositions.get(staff, self._transpositions[ALL_STAVES])
            note.is_drum = self._part.is_drums
            if not 0 <= note.key < 128:
                self._faults.warn("notes beyond the keys of MIDI are left out")
                note.key = REST
            signature = self._signatures.get(staff, self._signatures[ALL_STAVES])
            self._pitched.append(Pitched(note, element, spelled, signature))
        elif element.find("unpitched") is not None:
            note.key, note.is_drum = self._drum_key(element), True
        elif element.find("rest") is None:
            raise self._faults.error("a note has no <pitch>, and is no <rest>")
        for tie in element.findall("tie"):
            note.starts_tie |= tie.get("type") == "start"
            note.stops_tie |= tie.get("type") == "stop"
        note.is_hidden, note.is_cue = element.get("print-object") == "no", element.find("cue") is not None
        if not note.is_hidden and not note.grace:
            self._bar.last_printed_tick = max(self._bar.last_printed_tick, note.tick)
            self._bar.printed_ticks = max(self._bar.printed_ticks, note.end_tick)
        if (
            "dynamics" in element.attrib
            and (percent := number_in(element.get("dynamics"))) is not None
            and percent >= 0
        ):
            note.velocity = FORTE_VELOCITY * percent / 100
        return note

    def _drum_key(self, element: Element) -> int:
        keys, instrument = self._part.drum_keys, element.find("instrument")
        if instrument is not None and instrument.get("id") in keys:
            return keys[instrument.attrib["id"]]
        return next(iter(keys.values()), SNARE_KEY)

    def _close(self, chord: list[tuple[Note, Element]]) -> None:
        first = chord[0][0]
        signs = mark_chord(chord, first.tick, first.length_ticks, self._faults)
        self._bar.signs += [sign._replace(staff=first.staff) for sign in signs]
        place = (self._bar_index, first.tick, first.grace.place if first.grace else math.inf)
        for note, element in chord:
            for notations in element.findall("notations"):
                self._slur_ends += [
                    SlurEnd(place, slur.get("type") == "start", slur.get("number", "1"), note.voice)
                    for slur in notations.findall("slur")
                    if slur.get("type") in ("start", "stop")
                ]
            if note.key != REST and (note.length_ticks or note.grace):
                self._bar.notes.append(note)
                self._placed.append((place, note))
            elif note.key != REST:
                self._faults.warn("notes with no length are left out")

    def _add_ornaments(self) -> None:
        """After the whole bar, since an accidental can come from a voice that the file has later."""
        accidentals = None
        for index, (note, element, _, signature) in enumerate(self._pitched):
            has_ornaments = element.find("notations") is not None and element.find("notations/ornaments") is not None
            if not (has_ornaments or self._trill_lines) or not self._is_ornamented(note, element):
                continue
            accidentals = accidentals or spelling.BarAccidentals(
                [(each.note.tick, each.note.staff, each.pitch) for each in self._pitched]
            )
            target = self._top_of_chord(index)
            upper, lower = (
                accidentals.alter(note.tick, note.staff, target.pitch.degree + side, signature) for side in (1, -1)
            )
            target.note.ornament = spelling.read_ornament(element, target.pitch, upper, lower)

    def _is_ornamented(self, note: Note, element: Element) -> bool:
        """A wavy line carries a trill on to the later notes of its voice, within a bar of its last sign."""
        self._trill_lines = {
            number: line for number, line in self._trill_lines.items() if self._bar_index - line[1] <= 1
        }
        is_under_line = any(voice == note.voice for voice, _ in self._trill_lines.values())
        is_under_line &= element.find("chord") is None
        sign = spelling.ornament_sign(element)
        for line in element.iterfind("notations/ornaments/wavy-line"):
            number = line.get("number", "1")[:2]
            if line.get("type") == "stop":
                self._trill_lines.pop(number, None)
            elif line.get("type") == "start" and sign is not None:
                self._trill_lines[number] = (note.voice, self._bar_index)
        return not note.grace and (sign is not None or (is_under_line and note.length_ticks >= QUARTER / 2))

    def _top_of_chord(self, index: int) -> Pitched:
        """Programs hang a chord's ornament on its first note, which is the lowest. It is meant for the highest."""
        chord = [self._pitched[index]]
        if chord[0].element.find("chord") is not None:
            return chord[0]
        while index + 1 < len(self._pitched) and self._pitched[index + 1].element.find("chord") is not None:
            chord.append(self._pitched[index := index + 1])
        if any(spelling.ornament_sign(each.element) is not None for each in chord[1:]):
            return chord[0]
        return max(chord, key=lambda each: each.note.key)

    def _direction(self, element: Element) -> None:
        is_late = self._tick > 0 and self._tick >= self._bar.length_ticks
        staff = round(number_in(element.findtext("staff")) or 1)
        offset = element.find("sound/offset") if element.find("sound/offset") is not None else element.find("offset")
        shift_ticks, moves_sound = 0, False
        if offset is not None:
            shift_ticks = round((number_in(offset.text) or 0) * QUARTER / (self._divisions or 1))
            moves_sound = offset.get("sound") == "yes" or element.tag == "sound"
        for sign in self._directions.signs(element, self._bar.route, is_late):
            # Otherwise an offset only moves the print. But where a hairpin is printed is what it means.
            is_moved = moves_sound or sign.kind in (Kind.SWELL, Kind.LINE_END)
            self._bar.signs.append(sign._replace(tick=max(0, self._tick + shift_ticks * is_moved), staff=staff))

    def _attributes(self, attributes: Element) -> None:
        if attributes.findtext("divisions"):
            self._divisions = self._faults.number(attributes.findtext("divisions"), "<divisions>", 1e-3)
        for transpose in attributes.findall("transpose"):
            semitones = self._faults.child_number(transpose, "chromatic", 0, -127, 127)
            semitones += 12 * self._faults.child_number(transpose, "octave-change", 0, -10, 10)
            if (staff := _staff_of(transpose)) == ALL_STAVES:
                self._transpositions.clear()
            self._transpositions[staff] = round(semitones)
            if transpose.find("double") is not None:
                self._faults.warn("the doubling at the octave is not played")
        for key in attributes.findall("key"):
            if (staff := _staff_of(key)) == ALL_STAVES:
                self._signatures.clear()
            self._signatures[staff] = spelling.key_alters(key)
            if self._bar.key is None and (sharps := number_in(key.findtext("fifths"))) is not None:
                concert = round(sharps) + 7 * (self._transpositions[ALL_STAVES] % 12)
                is_as_written = concert == sharps and abs(concert) <= 7
                self._bar.key = (concert if is_as_written else (concert + 6) % 12 - 6, key.findtext("mode") == "minor")
        if (time := attributes.find("time")) is not None and self._bar.metre is None:
            self._bar.metre = _metre(time)


def _staff_of(element: Element) -> int:
    return round(number_in(element.get("number")) or ALL_STAVES)


def _metre(time: Element) -> tuple[int, int] | None:
    """Composite ones, such as 3+2/8 or 2/4 + 3/8, are added up."""
    terms = [
        (sum(map(int, re.findall(r"\d{1,3}", beats.text or ""))), round(number_in(unit.text) or 0))
        for beats, unit in zip(time.findall("beats"), time.findall("beat-type"), strict=False)
    ]
    if not terms or not all(0 < upper < 1000 and 0 < lower <= 128 for upper, lower in terms):
        return None
    finest = max(lower for _, lower in terms)
    return round(sum(upper * finest / lower for upper, lower in terms)), finest
