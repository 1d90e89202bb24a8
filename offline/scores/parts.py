"""A document's parts, and their bars side by side."""

import re
from collections import defaultdict
from xml.etree.ElementTree import Element

from ...engine.files.general_midi import DRUM_CHANNEL
from .faults import Faults, number_in
from .measures import PartReader
from .small_notes import keep_sounding_notes
from .written import QUARTER, Bar, Part, metre_ticks

MOST_PARTS, MOST_BARS = 200, 50_000
COMMON_TIME = (4, 4)
FINEST_BAR_TICKS = QUARTER // 32
"""A time signature must be able to state a bar's length."""
# General MIDI programs for parts that have only a name. The first that fits is taken.
PROGRAMS = {
    "piano|klavier": 0,
    "harpsichord|cembalo|clavecin": 6,
    "organ|orgel|orgue": 19,
    "guitar|gitarre|chitarra": 24,
    "bassoon|fagott": 70,
    "contrabass|double bass|kontrabass": 43,
    "cell": 42,
    "viola|bratsche": 41,
    "violin|violon|geige": 40,
    "harp": 46,
    "trumpet|trompet": 56,
    "trombone|posaune": 57,
    "tuba": 58,
    "horn": 60,
    "sax": 65,
    "oboe": 68,
    "[ck]larinet": 71,
    "flute|flauto|flöte": 73,
    "voice|vocal|choir|soprano|alto|tenor|baritone|stimme": 52,
    "bass": 32,
}


def read_parts(root: Element, faults: Faults) -> tuple[list[Part], list[Bar]]:
    listed = {each.get("id"): each for each in root.iterfind("part-list/score-part")}
    in_order = list(listed.values())
    parts, bars = list[Part](), [Bar("")]
    for index, (identity, measures) in enumerate(_measures_by_part(root)):
        if index == MOST_PARTS:
            raise faults.error(f"there are over {MOST_PARTS} parts, which is the limit", "Leave some out.")
        unnamed = in_order[index] if index < len(in_order) else Element("score-part")
        parts.append(_part(listed.get(identity, unnamed)))
        faults.part = parts[-1].name or identity or str(index + 1)
        reader = PartReader(index, parts[-1], faults)
        for place, (number, measure) in enumerate(measures):
            faults.bar = number or str(place + 1)
            if place == MOST_BARS:
                raise faults.error(f"there are over {MOST_BARS:,} bars, which is the limit", "Split the score.")
            # There is always a spare bar, for signs that belong to the next.
            if place + 1 == len(bars):
                bars[place].number = faults.bar
                bars.append(Bar(""))
            reader.read(measure, bars[place], place, bars[place + 1].route)
        reader.finish()
        if len(measures) < len(bars) - 1:
            faults.warn("this part ends before the others")
    faults.part = faults.bar = ""
    bars.pop()
    _settle(bars)
    software = " ".join(each.text or "" for each in root.iterfind("identification/encoding/software"))
    keep_sounding_notes(bars, parts, software, faults)
    return parts, bars


def _measures_by_part(root: Element) -> list[tuple[str | None, list[tuple[str | None, Element]]]]:
    if root.tag == "score-partwise":
        return [
            (part.get("id"), [(measure.get("number"), measure) for measure in part.findall("measure")])
            for part in root.findall("part")
        ]
    found = defaultdict[str | None, list[tuple[str | None, Element]]](list)
    for place, measure in enumerate(root.findall("measure")[: MOST_BARS + 1]):
        for part in measure.findall("part"):
            if len(found) <= MOST_PARTS:
                measures = found[part.get("id")]
                measures += [(None, Element("part"))] * (place - len(measures)) + [(measure.get("number"), part)]
    return list(found.items())


def _part(entry: Element) -> Part:
    name = " ".join(entry.findtext("part-name", "").split())
    instruments = entry.findall("midi-instrument")
    described = f"{name} {entry.findtext('score-instrument/instrument-name', '')}".lower()
    by_name = next((program for words, program in PROGRAMS.items() if re.search(words, described)), 0)
    program = _midi_number(entry.findtext("midi-instrument/midi-program"))
    drum_keys = {
        each.get("id", ""): key
        for each in instruments
        if (key := _midi_number(each.findtext("midi-unpitched"))) is not None
    }
    # Some programs count through the channels, and so give the tenth to a pitched part.
    is_drums = _midi_number(entry.findtext("midi-instrument/midi-channel")) == DRUM_CHANNEL
    is_drums &= bool(drum_keys or re.search("drum|perc|schlag|batteri", described))
    return Part(name, by_name if program is None else program, is_drums, drum_keys)


def _midi_number(text: str | None) -> int | None:
    """MusicXML counts from 1."""
    number = number_in(text)
    return round(number) - 1 if number is not None and 1 <= number <= 128 else None


def _settle(bars: list[Bar]) -> None:
    """Gives each bar the metre and key in force, and a length even if it is empty."""
    metre, key = COMMON_TIME, None
    for bar in bars:
        metre, key = bar.metre, bar.key = bar.metre or metre, bar.key or key
        full_ticks = metre_ticks(metre)
        # Hidden rests and badly rounded tuplets overfill bars that look right in print.
        if bar.last_printed_tick >= full_ticks or bar.printed_ticks >= full_ticks + QUARTER // 4:
            bar.length_ticks = bar.printed_ticks
        elif not bar.length_ticks or bar.length_ticks > full_ticks - FINEST_BAR_TICKS:
            bar.length_ticks = full_ticks
        bar.length_ticks = max(1, round(bar.length_ticks / FINEST_BAR_TICKS)) * FINEST_BAR_TICKS
        bar.signs = [sign._replace(tick=min(sign.tick, bar.length_ticks)) for sign in bar.signs]
