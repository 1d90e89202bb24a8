"""The marks that hang on a note or its chord."""

from xml.etree.ElementTree import Element

from .directions import dynamics
from .faults import Faults, number_in
from .written import NOTE_QUARTERS, QUARTER, Kind, Note, Sign, Tremolo

ACCENTS = {"accent": 1.0, "strong-accent": 1.5, "soft-accent": 0.5, "stress": 0.5}
SHORTNESSES = {"detached-legato": 0.5, "staccato": 1.0, "staccatissimo": 1.5, "spiccato": 1.5}
BREATHS_S = {"breath-mark": 0.15, "caesura": 0.6}
UNPLAYED = {"glissando", "slide", "bend", "scoop", "plop", "doit", "falloff", "schleifer", "other-ornament"}


def mark_chord(chord: list[tuple[Note, Element]], tick: int, length_ticks: int, faults: Faults) -> list[Sign]:
    """Programs write a chord's articulation on one of its notes. Gives the signs that concern more than the chord."""
    signs, names, tremolo = list[Sign](), set[str](), None
    for note, element in chord:
        for notations in element.findall("notations"):
            for mark in notations.iter():
                names.add(mark.tag)
                if mark.tag == "tied":
                    note.starts_tie |= mark.get("type") in ("start", "continue")
                    note.stops_tie |= mark.get("type") in ("stop", "continue")
                elif mark.tag == "arpeggiate":
                    note.roll = (mark.get("number", ""), mark.get("direction") == "down")
                elif mark.tag == "tremolo":
                    tremolo = _tremolo(mark, element)
                elif mark.tag == "dynamics":
                    signs += [sign._replace(tick=tick) for sign in dynamics(mark)]
    if not names:
        return signs
    for name in sorted(names & UNPLAYED):
        faults.warn(f"<{name}> is not played, only its written notes")
    rolls = [note.roll for note, _ in chord if note.roll]
    for note, _ in chord:
        note.accent = max(ACCENTS.get(name, 0) for name in names)
        note.shortness = max(SHORTNESSES.get(name, 0) for name in names)
        note.is_tenuto, note.has_fermata = "tenuto" in names, "fermata" in names
        note.takes_breath, note.tremolo = not names.isdisjoint(BREATHS_S), tremolo
        note.roll = rolls[0] if len(rolls) == 1 else note.roll
    signs += [Sign(Kind.BREATH, BREATHS_S[name], tick + length_ticks) for name in sorted(names & BREATHS_S.keys())]
    return signs + [Sign(Kind.FERMATA, length_ticks, tick + length_ticks)] * ("fermata" in names and length_ticks > 0)


def _tremolo(mark: Element, note: Element) -> Tremolo:
    """Its strokes add to the flags that the note has."""
    side, strokes = mark.get("type", "single"), number_in(mark.text)
    if side == "unmeasured" or strokes == 0:
        return Tremolo(0, "single")
    step_ticks = QUARTER * min(1, NOTE_QUARTERS.get(note.findtext("type", ""), 1)) / 2 ** min(max(strokes or 3, 1), 8)
    if side in ("start", "stop"):
        return Tremolo(step_ticks, side)
    return Tremolo(step_ticks * tuplet_factor(note), "single")


def tuplet_factor(note: Element) -> float:
    if (tuplet := note.find("time-modification")) is None:
        return 1
    actual, normal = (number_in(tuplet.findtext(tag)) or 0 for tag in ("actual-notes", "normal-notes"))
    return normal / actual if min(actual, normal) >= 1 else 1
