"""The signs that stand between notes: directions, playback settings and bar lines."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from . import words
from .faults import Faults, number_in
from .loudness import level_of
from .written import NOTE_QUARTERS, Kind, Route, Sign

MOST_REPEATS = 100
BAR_LINE_FERMATA_S = 1.0
SLOWEST_BPM, FASTEST_BPM = 4, 2000
FORTE_VELOCITY = 90
"""MusicXML gives loudness as a percentage of it."""
PEDAL_ATTRIBUTES = {"damper-pedal": Kind.SUSTAIN, "soft-pedal": Kind.SOFT, "sostenuto-pedal": Kind.SOSTENUTO}
LINE_KINDS = (Kind.SWELL, Kind.DRIFT, Kind.HOLD_BACK)


class DirectionReader:
    """For one part."""

    def __init__(self, faults: Faults) -> None:
        self._faults = faults
        self._sostenuto_numbers = set[str]()

    def signs(self, direction: Element, route: Route, is_late: bool) -> list[Sign]:
        """Also takes a `<sound>` that stands alone. `is_late` tells that it is at the end of its bar."""
        signs, texts, dashes = list[Sign](), list[str](), ""
        for mark in direction.iterfind("direction-type/*"):
            side, line = mark.get("type"), mark.tag + mark.get("number", "1")
            if mark.tag in ("words", "rehearsal"):
                texts += [mark.text or ""] * (mark.tag == "words" or len(mark.text or "") > 3)
            elif mark.tag == "dynamics":
                signs += dynamics(mark)
            elif mark.tag in ("wedge", "dashes") and side == "stop":
                signs.append(Sign(Kind.LINE_END, line=line))
            elif mark.tag == "wedge" and side in ("crescendo", "diminuendo"):
                signs.append(Sign(Kind.SWELL, 1 if side == "crescendo" else -1, line=line))
            elif mark.tag == "dashes" and side == "start":
                dashes = line
            elif mark.tag == "metronome":
                signs += _metronome(mark)
            elif mark.tag == "pedal":
                signs += self._pedal(mark)
            elif mark.tag in ("segno", "coda"):
                setattr(route, mark.tag, getattr(route, mark.tag) or "")
                route.sign_is_late = is_late
        if text := words.plain(" ".join(texts)):
            signs += words.signs_in(text)
            words.add_jumps(text, route)
            if re.fullmatch(r"\W*coda\W*", text):
                route.coda, route.sign_is_late = route.coda or "", is_late
        for sound in direction.iter("sound"):
            signs += self._playback(sound, {sign.kind for sign in signs})
            _add_jumps(sound, route)
        return [sign._replace(line=sign.line or dashes) if sign.kind in LINE_KINDS else sign for sign in signs]

    def _pedal(self, mark: Element) -> Iterator[Sign]:
        side, number = mark.get("type"), mark.get("number", "1")
        if side == "sostenuto":
            self._sostenuto_numbers.add(number)
            yield Sign(Kind.SOSTENUTO, 1)
        elif side == "stop" and number in self._sostenuto_numbers:
            self._sostenuto_numbers.remove(number)
            yield Sign(Kind.SOSTENUTO, 0)
        elif side in ("start", "change", "stop"):
            yield Sign(Kind.SUSTAIN, side != "stop")

    def _playback(self, sound: Element, printed: set[Kind]) -> Iterator[Sign]:
        if bpm := number_in(sound.get("tempo")):
            if SLOWEST_BPM <= bpm <= FASTEST_BPM:
                yield Sign(Kind.PLAYBACK_TEMPO, bpm)
            else:
                self._faults.warn(f"a tempo that is not {SLOWEST_BPM} to {FASTEST_BPM} quarters a minute is ignored")
        is_printed = printed & {Kind.LEVEL, Kind.LEVEL_STEP, Kind.STRESS, Kind.SWELL}
        is_alone = not printed - {Kind.METRONOME, Kind.TEMPO_WORD}
        if (percent := number_in(sound.get("dynamics"))) and percent > 0 and not is_printed and is_alone:
            yield Sign(Kind.LEVEL, level_of(FORTE_VELOCITY * percent / 100))
        for attribute, kind in PEDAL_ATTRIBUTES.items():
            if (depth := sound.get(attribute)) and kind not in printed:
                yield Sign(kind, depth == "yes" or (number_in(depth) or 0) >= 50)
        if sound.find("swing/first") is not None:
            self._faults.warn("swing is played straight")


def dynamics(mark: Element) -> list[Sign]:
    """Several children spell one mark, such as sf and p, or più and f."""
    text = words.plain(" ".join(each.text or "" if each.tag == "other-dynamics" else each.tag for each in mark))
    return words.dynamic_letters(text.replace(" ", "")) or words.signs_in(text)


def _metronome(mark: Element) -> Iterator[Sign]:
    beats_quarters = list[float]()
    for child in mark:
        if child.tag == "beat-unit":
            beats_quarters.append(NOTE_QUARTERS.get((child.text or "").strip(), 1))
        elif child.tag == "beat-unit-dot" and beats_quarters:
            beats_quarters[-1] *= 1.5
        elif child.tag == "beat-unit-tied" and beats_quarters:
            beats_quarters[-1] += NOTE_QUARTERS.get(child.findtext("beat-unit", "").strip(), 0)
    bounds = [number_in(text) or 0 for text in re.findall(r"\d+(?:[.,]\d+)?", mark.findtext("per-minute", ""))[:2]]
    if beats_quarters and bounds:
        if SLOWEST_BPM <= (bpm := beats_quarters[0] * sum(bounds) / len(bounds)) <= FASTEST_BPM:
            yield Sign(Kind.METRONOME, bpm)
    elif len(beats_quarters) == 2:
        yield Sign(Kind.TEMPO_STEP, beats_quarters[1] / beats_quarters[0])


def _add_jumps(sound: Element, route: Route) -> None:
    route.segno, route.coda = sound.get("segno", route.segno), sound.get("coda", route.coda)
    route.dal_segno, route.to_coda = sound.get("dalsegno", route.dal_segno), sound.get("tocoda", route.to_coda)
    route.da_capo |= sound.get("dacapo") == "yes"
    route.is_fine |= sound.get("fine", "no") != "no"
    route.opens_repeat |= sound.get("forward-repeat") == "yes"


def read_bar_line(line: Element, route: Route, following: Route, faults: Faults) -> list[Sign]:
    """A repeat that opens at the right of a bar belongs to the `following` one."""
    location = line.get("location")
    for mark in line:
        if mark.tag == "repeat" and location == "middle":
            faults.warn("a repeat sign inside a bar is moved to the bar line")
        if mark.tag == "repeat" and mark.get("direction") == "forward":
            (following if location == "right" else route).opens_repeat = True
        elif mark.tag == "repeat":
            times = faults.number(mark.get("times") or "2", "the number of repeats", 0, MOST_REPEATS)
            route.repeat_times = max(1, round(times))
            route.repeats_after_jump = mark.get("after-jump") == "yes"
        elif mark.tag == "ending" and mark.get("type") == "start":
            route.ending = _ending_numbers(mark.get("number", "")) or _ending_numbers(mark.text or "")
        elif mark.tag == "ending":
            route.closes_ending = True
        elif mark.tag in ("segno", "coda"):
            setattr(route if location == "left" else following, mark.tag, line.get(mark.tag, ""))
    return [Sign(Kind.BREATH, BAR_LINE_FERMATA_S)] * (line.find("fermata") is not None)


def _ending_numbers(text: str) -> frozenset[int]:
    ranges = re.findall(r"(\d{1,2})(?:\.? ?[-\u2013] ?(\d{1,2}))?", text)
    return frozenset(number for first, last in ranges for number in range(int(first), int(last or first) + 1))
