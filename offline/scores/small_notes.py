"""Which cue, hidden and silenced notes sound."""

import re
from collections import defaultdict

from .faults import Faults
from .written import Bar, Note, Part

KEYBOARD_PROGRAMS = range(8)


def keep_sounding_notes(bars: list[Bar], parts: list[Part], software: str, faults: Faults) -> None:
    """MuseScore before version 4 calls every small note a cue. In a piano solo those are cadenzas and filigree."""
    is_solo = all(part.program in KEYBOARD_PROGRAMS for part in parts)
    plays_small_notes = is_solo and bool(re.search(r"MuseScore [0-3]\.", software))
    for bar in bars:
        faults.bar = bar.number
        if not plays_small_notes and any(note.is_cue and not note.is_hidden for note in bar.notes):
            faults.warn("cue notes are not played")
        if any(note.is_hidden or note.is_cue or note.velocity == 0 for note in bar.notes):
            _settle_stand_ins(bar.notes)
            bar.notes = [
                note
                for note in bar.notes
                if note.velocity != 0 and (not note.is_cue or (plays_small_notes and not note.is_hidden))
            ]
    faults.bar = ""


def _settle_stand_ins(notes: list[Note]) -> None:
    """People write an ornament out in hidden notes, and silence the printed one. One of the two must sound."""
    hidden = defaultdict[tuple[int, int], list[Note]](list)
    for note in notes:
        if note.is_hidden and note.velocity != 0:
            hidden[note.part, note.key].append(note)
    for note in notes:
        if not note.is_hidden and (note.ornament or note.velocity == 0):
            within = [each for each in hidden[note.part, note.key] if note.tick <= each.tick <= note.end_tick]
            if any(not each.is_cue and each.tick < note.end_tick for each in within):
                note.ornament = None
            elif note.velocity == 0 and any(each.is_cue for each in within):
                note.velocity = None
