"""Grace notes and rolled chords, which move notes off their written places."""

from collections import defaultdict
from itertools import groupby
from typing import NamedTuple

import numpy as np

from ...engine.files.tempo_map import TempoMap
from .strikes import Strike
from .tempo import Hold
from .written import QUARTER, Note

GRACE_S, FASTEST_GRACE_S = 0.07, 0.04
SHORTEST_CADENZA = 6
"""So many grace notes are given the time that they need."""
ROLL_STEP_S, LONGEST_ROLL_S = 0.035, 0.3


class Run(NamedTuple):
    """The grace notes of one voice before one tick, as indices of notes."""

    chords: list[list[int]]
    mains: list[int]
    before: list[int]
    """The voice's last chord."""
    room_ticks: int
    """Since that began."""


def grace_runs(notes: list[Note]) -> list[Run]:
    """`notes` are in order of time."""
    voices = defaultdict[tuple[int, str], list[int]](list)
    for index, note in enumerate(notes):
        voices[note.part, note.voice].append(index)
    runs = []
    for voice in voices.values():
        before = list[int]()
        for tick, same in groupby(voice, lambda index: notes[index].tick):
            chords, mains = defaultdict[int, list[int]](list), list[int]()
            for index in same:
                grace = notes[index].grace
                (chords[grace.place] if grace else mains).append(index)
            if chords:
                runs.append(Run(list(chords.values()), mains, before, tick - (notes[before[0]].tick if before else 0)))
            before = mains or before
    return runs


def cadenzas(runs: list[Run], notes: list[Note]) -> list[Hold]:
    holds = []
    for run in runs:
        if len(run.chords) >= SHORTEST_CADENZA and run.room_ticks > 1:
            tick = notes[run.chords[0][0]].tick
            holds.append(Hold(tick - min(run.room_ticks // 2, QUARTER), tick, len(run.chords) * GRACE_S))
    return holds


def place_graces(run: Run, strikes: list[Strike], tempo_map: TempoMap) -> None:
    """Before the beat, unless it is an appoggiatura or there is no time."""
    first, mains, count = strikes[run.chords[0][0]], [strikes[index] for index in run.mains], len(run.chords)
    grace, tick, beat_s = first.note.grace, first.note.tick, first.written_start_s
    assert grace
    earlier_s, value_end_s = tempo_map.seconds(np.array([tick - run.room_ticks, tick + grace.value_ticks])).tolist()
    main_s = min((main.end_s - main.start_s for main in mains), default=0)
    by_step = any(0 < abs(main.key - first.key) <= 2 for main in mains)
    step_s = min(GRACE_S, (beat_s - earlier_s) / (count + 1))
    if mains and (grace.stolen_share or (count == 1 and grace.may_lean and by_step and not first.note.length_ticks)):
        start_s, step_s = beat_s, grace.stolen_share * main_s / count or min(value_end_s - beat_s, main_s / 2)
    elif step_s >= FASTEST_GRACE_S:
        start_s = beat_s - count * step_s
    else:
        step_s = min(GRACE_S if not run.room_ticks else FASTEST_GRACE_S, (beat_s - earlier_s + main_s) / (count + 2))
        step_s = step_s or GRACE_S
        start_s = max(beat_s - count * step_s, earlier_s + step_s * bool(run.before))
    for place, chord in enumerate(run.chords):
        for strike in (strikes[index] for index in chord):
            strike.start_s = start_s + place * step_s
            # One that is tied on is its main note, struck early.
            if not strike.note.length_ticks:
                strike.written_start_s, strike.end_s = strike.start_s, strike.start_s + step_s
                strike.is_ornament, strike.is_last = True, False
    for main in mains:
        main.start_s = max(main.start_s, start_s + count * step_s)
    for strike in (strikes[index] for index in run.before):
        if strike.note.ornament and strike.start_s < start_s < strike.end_s:
            strike.end_s = start_s


def roll_chords(strikes: list[Strike]) -> None:
    """From the beat on, and through both hands unless their signs have different numbers."""
    chords = defaultdict[tuple[int, int, tuple[str, bool]], list[Strike]](list)
    for strike in strikes:
        if strike.note.roll and not strike.note.grace:
            chords[strike.note.part, strike.note.tick, strike.note.roll].append(strike)
    for (_, _, (_, is_downward)), chord in chords.items():
        places = {key: place for place, key in enumerate(sorted({each.key for each in chord}, reverse=is_downward))}
        shortest_s = min(each.end_s - each.start_s for each in chord)
        step_s = min(ROLL_STEP_S, min(LONGEST_ROLL_S, shortest_s / 2) / max(1, len(places) - 1))
        for strike in chord:
            strike.start_s += places[strike.key] * step_s
            strike.is_rolled = True
