"""A sheet as MusicXML. Beams, stems and accidentals are left to the program that opens it."""

from bisect import bisect
from collections import defaultdict
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from ...engine.music.keys import NAMES
from ...engine.music.metres import EIGHTHS, Metre
from ...engine.music.signatures import LETTERS
from .bars import QUARTER, Bar
from .clefs import Clef
from .directions import Direction
from .heads import Head
from .sheet import Sheet
from .symbols import PLAIN, Look, Symbol, looks_of

TYPES = dict(zip(PLAIN, ("breve", "whole", "half", "quarter", "eighth", "16th", "32nd", "64th", "128th"), strict=True))
CLEF_LINES = {"G": 2, "F": 4}


def _add(parent: Element, tag: str, **children: object) -> Element:
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name.replace("_", "-")).text = str(text)
    return element


def _type_of(value: int) -> tuple[str, bool]:
    """And whether it has a dot."""
    return (TYPES[value], False) if value in TYPES else (TYPES[value * 2 // 3], True)


def _add_pitch(note: Element, head: Head) -> None:
    alter, letter = divmod(head.spelling + 1, 7)
    _add(note, "pitch", step=LETTERS[letter], alter=alter, octave=(head.key - alter) // 12 - 1)


def _add_graces(measure: Element, graces: list[Head], voice: int, staff: int) -> None:
    for grace in graces:
        note = SubElement(measure, "note")
        SubElement(note, "grace", {"slash": "yes"} if len(graces) == 1 else {})
        _add_pitch(note, grace)
        for tag, text in (("voice", voice), ("type", "eighth" if len(graces) == 1 else "16th"), ("staff", staff)):
            SubElement(note, tag).text = str(text)


def _signs(symbol: Symbol, head: Head | None, is_first: bool, ties: list[str]) -> list[Element]:
    signs = [Element("tied", type=tie) for tie in ties]
    if symbol.tuplet and is_first:
        edges = {
            "start": symbol.start == symbol.tuplet.start,
            "stop": symbol.start + symbol.length == symbol.tuplet.end,
        }
        signs += [Element("tuplet", type=edge) for edge, is_there in edges.items() if is_there]
    if head and head.ornament and (not symbol.is_tied_back or head.ornament == "trill-mark"):
        signs.append(Element("ornaments"))
        SubElement(signs[-1], head.ornament)
    if head and head.is_rolled and not symbol.is_tied_back and len(symbol.heads) > 1:
        signs.append(Element("arpeggiate", direction="up"))
    return signs


def _add_rest(note: Element, look: Look) -> None:
    rest = SubElement(note, "rest", {"measure": "yes"} if look.fills_bar else {})
    if look.rest_key is not None:
        SubElement(rest, "display-step").text = NAMES[look.rest_key % 12][0]
        SubElement(rest, "display-octave").text = str(min(9, max(0, look.rest_key // 12 - 1)))


def _add_symbol(measure: Element, symbol: Symbol, voice: int, staff: int, look: Look) -> None:
    ties = ["stop"] * symbol.is_tied_back + ["start"] * symbol.is_tied_on
    if not symbol.is_tied_back:
        _add_graces(measure, [grace for head in symbol.heads for grace in head.graces], voice, staff)
    for index, head in enumerate(symbol.heads or [None]):
        note = SubElement(measure, "note", {"print-object": "no"} if look.is_hidden else {})
        if index:
            SubElement(note, "chord")
        if head is None:
            _add_rest(note, look)
        else:
            _add_pitch(note, head)
        SubElement(note, "duration").text = str(symbol.length)
        note.extend([Element("tie", type=tie) for tie in ties])
        SubElement(note, "voice").text = str(voice)
        if head or not look.fills_bar:
            SubElement(note, "type").text, is_dotted = _type_of(symbol.value)
            note.extend([Element("dot")] * is_dotted)
        if tuplet := symbol.tuplet:
            unit = TYPES[(tuplet.end - tuplet.start) // tuplet.normal]
            _add(note, "time-modification", actual_notes=tuplet.actual, normal_notes=tuplet.normal, normal_type=unit)
        SubElement(note, "staff").text = str(staff)
        if signs := _signs(symbol, head, not index, ties):
            SubElement(note, "notations").extend(signs)


def _direction(measure: Element, staff: int, placement: str) -> tuple[Element, Element]:
    direction = SubElement(measure, "direction", placement=placement)
    content = SubElement(direction, "direction-type")
    SubElement(direction, "staff").text = str(staff)
    return direction, content


def _add_direction(measure: Element, direction: Direction, metre: Metre) -> None:
    if direction.kind == "tempo":
        element, content = _direction(measure, 1, "above")
        quarters = 1 if metre.subdivision == EIGHTHS else metre.beat_quarters
        (unit, is_dotted), bpm = _type_of(round(QUARTER * quarters)), max(1, round(float(direction.value) / quarters))
        _add(content, "metronome", beat_unit=unit, **({"beat_unit_dot": ""} if is_dotted else {}), per_minute=bpm)
        SubElement(element, "sound", tempo=f"{bpm * quarters:g}")
    elif direction.kind == "dynamics":
        SubElement(SubElement(_direction(measure, 1, "below")[1], "dynamics"), direction.value)
    else:
        SubElement(_direction(measure, 2, "below")[1], "pedal", type=direction.value, line="yes", sign="no")


def _add_attributes(measure: Element, sheet: Sheet, number: int) -> None:
    attributes, metre, key = Element("attributes"), sheet.bars[number].metre, sheet.signatures[number]
    if not number:
        SubElement(attributes, "divisions").text = str(QUARTER)
    if not number or key.fifths != sheet.signatures[number - 1].fifths:
        _add(attributes, "key", fifths=key.fifths, mode="minor" if key.is_minor else "major")
    if not number or metre != sheet.bars[number - 1].metre:
        _add(attributes, "time", beats=metre.upper, beat_type=metre.lower)
    if not number:
        SubElement(attributes, "staves").text = str(len(sheet.staves))
    for staff, (_, clefs) in enumerate(sheet.staves, 1):
        if not number or clefs[number].sign != clefs[number - 1].sign:
            _add(attributes, "clef", sign=clefs[number].sign, line=CLEF_LINES[clefs[number].sign]).set(
                "number", str(staff)
            )
    measure.extend([attributes] if len(attributes) else [])


def _add_octave_line(measure: Element, staff: int, octaves: int, is_start: bool) -> None:
    kind = "stop" if not is_start else "down" if octaves > 0 else "up"
    content = _direction(measure, staff, "above" if octaves > 0 else "below")[1]
    SubElement(content, "octave-shift", type=kind, size="8", number=str(staff))


def _add_voices(measure: Element, upper: list[Symbol], lower: list[Symbol], bar: Bar, staff: int, clef: Clef) -> None:
    for is_lower, own, other in ((False, upper, lower), (True, lower, upper)):
        if is_lower:
            if not any(symbol.heads for symbol in lower):
                return
            _add(measure, "backup", duration=bar.end - upper[0].start)
        for symbol, look in zip(own, looks_of(own, other, is_lower, bar, clef), strict=True):
            _add_symbol(measure, symbol, 4 * staff - 3 + is_lower, staff, look)


def _add_directions(measure: Element, directions: list[Direction], bar: Bar, start: int) -> None:
    """From the start of the bar, and back to it."""
    at = start
    for direction in sorted(directions, key=lambda each: each.tick):
        if direction.tick > at:
            _add(measure, "forward", duration=direction.tick - at)
        _add_direction(measure, direction, bar.metre)
        at = direction.tick
    if at > start:
        _add(measure, "backup", duration=at - start)


def _add_bars(part: Element, sheet: Sheet) -> None:
    symbols, directions = defaultdict[tuple[int, int, int], list[Symbol]](list), defaultdict[int, list[Direction]](list)
    starts = [bar.start for bar in sheet.bars]
    for staff, (voices, _) in enumerate(sheet.staves, 1):
        for voice, line in enumerate(voices):
            for symbol in line:
                symbols[bisect(starts, symbol.start) - 1, staff, voice].append(symbol)
    for direction in sheet.directions:
        directions[bisect(starts, direction.tick - (direction.value == "stop")) - 1].append(direction)
    for number, bar in enumerate(sheet.bars):
        measure, start = (
            SubElement(part, "measure", number=str(number + (not sheet.start))),
            max(bar.start, sheet.start),
        )
        measure.attrib |= {"implicit": "yes"} if start > bar.start else {}
        _add_attributes(measure, sheet, number)
        _add_directions(measure, directions[number], bar, start)
        for staff, (_, clefs) in enumerate(sheet.staves, 1):
            octaves, others = clefs[number].octaves, (clefs[number - 1 : number], clefs[number + 1 : number + 2])
            if staff > 1:
                _add(measure, "backup", duration=bar.end - start)
            if octaves and others[0] != [clefs[number]]:
                _add_octave_line(measure, staff, octaves, is_start=True)
            _add_voices(measure, symbols[number, staff, 0], symbols[number, staff, 1], bar, staff, clefs[number])
            if octaves and others[1] != [clefs[number]]:
                _add_octave_line(measure, staff, octaves, is_start=False)
    _add(part[-1], "barline", bar_style="light-heavy").set("location", "right")


def save_musicxml(path: Path, title: str, sheet: Sheet) -> None:
    score = Element("score-partwise", version="3.1")
    _add(score, "work", work_title="".join(filter(str.isprintable, title)))
    encoding = _add(SubElement(score, "identification"), "encoding", software="Agogic")
    encoding.extend([Element("supports", element=name, type="no") for name in ("accidental", "beam", "stem")])
    (listed := _add(SubElement(score, "part-list"), "score-part", part_name="Piano")).set("id", "P1")
    _add(listed, "score-instrument", instrument_name="Piano").set("id", "P1-I1")
    _add_bars(SubElement(score, "part", id="P1"), sheet)
    indent(score)
    ElementTree(score).write(path, "UTF-8", xml_declaration=True)
