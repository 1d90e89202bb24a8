"""Joins the steps from a transcription to all that a piano score shows."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Flags, Floats
from ...engine.music.chords import CHORD_GAP_S
from ...engine.music.notes import Notes
from ...engine.music.signatures import KeySignature
from ..rhythm.transcription import Transcription
from .bars import Bar, Bars
from .clefs import BASS, TREBLE, Clef, clefs_of
from .directions import Direction, dynamics, pedalling, tempi
from .divisions import Divided, without_doubles
from .heads import Clock, Head
from .lengths import set_lengths
from .ornaments import with_ornaments
from .symbols import Symbol, symbols_of
from .tonality import found_signatures, spell
from .voices import voices_of

LAST_NOTE_BEATS = 16


class Staff(NamedTuple):
    voices: tuple[list[Symbol], ...]
    clefs: list[Clef]
    """For each bar."""


class Sheet(NamedTuple):
    bars: list[Bar]
    start: int
    """The tick at which the first bar begins to be written. After 0, that is a pickup."""
    signatures: list[KeySignature]
    """For each bar."""
    staves: list[Staff]
    directions: list[Direction]


def _hands(notes: Notes, starts: Floats, is_placed: Flags, is_upper: Flags) -> list[list[Head]]:
    """One key that two tracks strike together is one note."""
    hands, latest = [list[Head](), list[Head]()], dict[tuple[int, bool], Head]()
    for note, start, placed, upper in zip(notes, starts.tolist(), is_placed.tolist(), is_upper.tolist(), strict=True):
        head = Head(int(note.key), note.start_s, note.start_s + note.duration_s, start, placed)
        if (twin := latest.get((head.key, upper))) and head.start_s - twin.start_s < CHORD_GAP_S / 2:
            twin.end_s = max(twin.end_s, head.end_s)
        else:
            hands[not upper].append(head)
            latest[head.key, upper] = head
    return hands


def _pickup(first: int, bars: Bars, divided: list[Divided]) -> int:
    """Where the first bar begins. Rests of up to a beat are written, as in a fugue."""
    bar = bars.bars[0]
    if first < bar.beat or first >= bar.end:
        return 0
    return min([first, *(tuplet.start for each in divided for tuplet in each.tuplets[:1])])


def sheet_of(
    notes: Notes,
    pedals_s: Floats,
    is_upper: Flags,
    transcription: Transcription,
    stated_keys: list[tuple[float, KeySignature]],
) -> Sheet:
    """`notes` are in order of time. Each stated key comes with its time; without any, they are found."""
    grid, is_placed = transcription.grid, transcription.is_placed
    bars = Bars(transcription, transcription.positions.max() + LAST_NOTE_BEATS)
    placed = bars.ticks(transcription.positions)
    clock = Clock(
        np.append(placed[is_placed], bars.ticks(np.arange(len(grid.beats_s), dtype=float))),
        np.append(notes.start_s[is_placed], grid.beats_s),
    )
    starts = np.where(
        is_placed, placed.round(), np.clip(clock.ticks(notes.start_s), 0, placed.max() + bars.bars[-1].beat)
    )
    played = _hands(notes, starts, is_placed, is_upper)
    hands = [with_ornaments(hand, bars, other) for hand, other in zip(played, played[::-1], strict=True)]
    divided = [Divided(hand, bars, clock) for hand in hands]
    hands = [without_doubles(hand) for hand in hands]
    for hand, slots in zip(hands, divided, strict=True):
        set_lengths(hand, bars, slots, clock, pedals_s, transcription.is_exact)
    voices = [voices_of(hand) for hand in hands]

    heads = sorted(hands[0] + hands[1], key=lambda head: (head.start, head.key))
    ticks, keys = np.array([(head.start, head.key) for head in heads], int).T
    end = bars.at(max(chord.end for staff in voices for voice in staff for chord in voice) - 1).end
    count, start = int(bars.numbers(np.array(end - 1))) + 1, _pickup(int(ticks[0]), bars, divided)
    if stated_keys:
        firsts = bars.numbers(clock.ticks(np.array([time_s + CHORD_GAP_S for time_s, _ in stated_keys])))
        signatures = [stated_keys[max(0, n - 1)][1] for n in np.searchsorted(firsts, np.arange(count), "right")]
    else:
        signatures = found_signatures(keys, bars.numbers(ticks), count)
    with_graces = [(each, head.start) for head in heads for each in (*head.graces, head)]
    spell([each for each, _ in with_graces], bars.numbers(np.array([at for _, at in with_graces])), signatures)

    staves = []
    for hand, lines, slots, home in zip(hands, voices, divided, (TREBLE, BASS), strict=True):
        own_ticks, own_keys = np.array([(head.start, head.key) for head in hand], int).reshape(-1, 2).T
        symbols = tuple(list(symbols_of(line, start, end, bars, slots.tuplets)) for line in lines)
        staves.append(Staff(symbols, clefs_of(own_keys, bars.numbers(own_ticks), count, home)))
    by_time = np.sort(np.clip(placed.round().astype(int), ticks[0], ticks[-1]))
    directions = [
        *tempi(bars, clock, start, int(ticks[-1])),
        *dynamics(ticks[np.searchsorted(ticks, by_time)], notes.velocity, bars),
        *pedalling(pedals_s, ticks, np.array([head.start for head in hands[1]], int), clock, bars),
    ]
    directions = [each._replace(tick=min(each.tick, end)) for each in directions]
    return Sheet(bars.bars[:count], start, signatures, staves, directions)
