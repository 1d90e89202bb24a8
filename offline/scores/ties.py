"""Joins tied notes, after the repeats are unfolded."""

from collections import defaultdict

from .written import QUARTER, Note

SLACK_TICKS = QUARTER // 32
LONGEST_GAP_TICKS = 4 * QUARTER
"""The notes of a broken chord are often tied to the whole chord, across the notes between."""
MOST_OPEN_TIES = 8
"""On one key."""


def joined(notes: list[Note]) -> list[Note]:
    """In order of time, with grace notes before their main notes."""
    kept, waiting = list[Note](), defaultdict[tuple[int, int], list[Note]](list)
    for note in sorted(notes, key=lambda note: (note.tick, note.grace is None, not note.stops_tie)):
        begun = waiting[note.part, note.key]
        fitting = [each for each in begun if _continues(each, note)]
        if fitting:
            first = min(
                fitting, key=lambda each: (abs(each.end_tick - note.tick) > SLACK_TICKS, each.voice != note.voice)
            )
            _extend(first, note)
            begun[:] = [each for each in begun if each is not first or note.starts_tie]
        else:
            kept.append(note)
            begun[:] = [each for each in begun[-MOST_OPEN_TIES:] if each.end_tick >= note.tick - SLACK_TICKS]
            begun += [note] * note.starts_tie
    return kept


def _continues(first: Note, note: Note) -> bool:
    gap_ticks = note.tick - first.end_tick
    if note.tremolo or first.tremolo:
        return False
    if note.stops_tie:
        return gap_ticks <= LONGEST_GAP_TICKS and (first.tick < note.tick or first.grace is not None)
    return abs(gap_ticks) <= SLACK_TICKS and first.voice == note.voice and not note.grace


def _extend(first: Note, note: Note) -> None:
    if note.ornament and not first.ornament:
        first.ornament = note.ornament._replace(delay_ticks=note.tick - first.tick)
    first.length_ticks = max(first.end_tick, note.end_tick) - first.tick
    first.shortness, first.takes_breath = note.shortness if first.grace else 0, note.takes_breath
    first.is_slurred, first.ends_slur = note.is_slurred, note.ends_slur or (first.ends_slur and not note.is_slurred)
    first.has_fermata |= note.has_fermata
