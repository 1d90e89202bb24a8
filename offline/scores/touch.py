"""How much of its written length a note is held."""

from bisect import bisect
from collections import defaultdict

from .written import QUARTER, Kind, Note, Sign

WORD_REACH_TICKS = 16 * QUARTER
PORTATO = 0.5
SHARE_LOST_TO_STACCATO = 0.5
SHORTEST_S = 0.04
PLAIN_GAP, SLUR_END_GAP, BREATH_GAP = (0.08, 0.06), (0.2, 0.12), (0.5, 0.3)
"""The share of the note that is silent, and the most seconds."""


def set_touch(notes: list[Note], signs: list[Sign]) -> None:
    """A word such as staccato holds for the unmarked notes of its staff. Dots under a slur or a line are portato."""
    words = defaultdict[tuple[int, int], list[Sign]](list)
    for sign in signs:
        if sign.kind is Kind.TOUCH:
            words[sign.part, sign.staff].append(sign)
    for note in notes:
        is_joined = note.is_slurred or note.is_tenuto
        if note.shortness == 1 and is_joined:
            note.shortness = PORTATO
        elif not (note.shortness or is_joined or note.ends_slur) and (own := words.get((note.part, note.staff))):
            place = bisect(own, note.tick, key=lambda sign: sign.tick)
            if place and note.tick < own[place - 1].tick + WORD_REACH_TICKS:
                shortness = own[place - 1].value
                note.shortness, note.is_slurred = shortness * (note.length_ticks <= QUARTER), not shortness


def held_s(note: Note, written_s: float) -> float:
    if note.shortness and not note.has_fermata:
        return max(written_s * (1 - SHARE_LOST_TO_STACCATO * note.shortness), min(written_s, SHORTEST_S))
    if (note.is_slurred or note.is_tenuto) and not note.takes_breath:
        return written_s
    share, most_s = BREATH_GAP if note.takes_breath else SLUR_END_GAP if note.ends_slur else PLAIN_GAP
    return written_s - min(share * written_s, most_s)
