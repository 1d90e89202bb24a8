"""How long the notes of one hand are written: until its next note, unless it rests or holds."""

from bisect import bisect, bisect_left

import numpy as np

from ...engine.arrays import Floats
from ...engine.music.notes import Notes
from ...engine.music.pedal import sustained
from .bars import Bars
from .divisions import Divided
from .heads import Clock, Head, chords_of

# Pianists let go early, so a note that lasts this share of the wait for the next is written up to it.
LEGATO_SHARE, LONGEST_GAP_BEATS, EXACT_LEGATO_SHARE, EXACT_GAP_BEATS = 0.55, 1.5, 0.7, 0.5
FILLS_BEAT_SHARE, LATE_BEATS, EARLY_SHARE = 0.25, 0.25, 0.12
# They also overlap their notes. A note is held only if it lasts so far into the next one, in its share and in time.
HELD_SHARE, HELD_S = 0.7, 0.16
# Fingers stay down in a broken chord, which is no second voice. So a single note must last so many beats.
HELD_BEATS, ALIKE_SHARE, JOINED_SHARE = 1.4, 0.35, 2.05


class Lengths:
    def __init__(self, chords: list[list[Head]], bars: Bars, divided: Divided, is_exact: bool) -> None:
        self._chords, self._bars, self._divided, self._is_exact = chords, bars, divided, is_exact
        self._starts, self._beats = [int(chord[0].start) for chord in chords], bars.beats.tolist()

    def held_until(self, number: int, head: Head, let_go: float, ringing: float) -> int | None:
        """Of a note in that chord, if it is held while the hand plays on."""
        if number + 1 == len(self._starts):
            return None
        following, beat = self._starts[number + 1], self._bars.at(head.start).beat
        after = min([*self._starts[number + 2 : number + 3], following + beat])
        overlap_s = head.end_s - self._chords[number + 1][0].start_s
        if let_go <= following + HELD_SHARE * (after - following) or (overlap_s < HELD_S and not self._is_exact):
            return None
        aim = let_go + (0 if self._is_exact else EARLY_SHARE * min(let_go - head.start, 2 * beat))
        beats, starts = (each[bisect(each, aim) - 1 :][:2] for each in (self._beats, self._starts))
        leaning = 0.3 * beat * (let_go - head.start > 0.8 * beat and not self._is_exact)
        ends = [end for end in starts + beats if end > following]
        end = min(ends, key=lambda end: abs(end - aim) - leaning * (end in beats), default=None)
        if self._is_exact or end is None:
            return end
        return (
            self._joined(number, head, end, ringing + beat / 2) if self._is_a_voice(number, head, end, beat) else None
        )

    def _joined(self, number: int, head: Head, end: int, ringing: float) -> int:
        """A bass or a tune goes on to its own next note, if that comes soon and the pedal bridges the gap."""
        side = 1 if head.key > self._chords[number + 1][-1].key else -1
        latest = min(ringing, head.start + JOINED_SHARE * (end - head.start))
        for later in range(bisect_left(self._starts, end), bisect(self._starts, latest)):
            if any(side * (each.key - head.key) >= -2 for each in self._chords[later]):
                return self._starts[later]
        return end

    def _is_a_voice(self, number: int, head: Head, end: int, beat: int) -> bool:
        chord, start = self._chords[number], self._starts[number]
        is_on_beat = self._beats[bisect_left(self._beats, start)] == start
        is_outer = len(chord) > 1 and head in (chord[0], chord[-1])
        return is_outer or end - start >= (beat if is_on_beat else HELD_BEATS * beat)

    def single_until(self, number: int, sounding: float) -> int:
        """Of a chord that is over before the next, and sounds until then."""
        start, bar, is_exact = self._starts[number], self._bars.at(self._starts[number]), self._is_exact
        last_bar = self._bars.at(max(start, sounding - bar.beat / 2)) if is_exact else bar
        following = [*self._starts[number + 1 : number + 2], last_bar.end][0]
        next_beat = self._beats[bisect(self._beats, start)]
        share, gap = (EXACT_LEGATO_SHARE, EXACT_GAP_BEATS) if is_exact else (LEGATO_SHARE, LONGEST_GAP_BEATS)
        if not is_exact and (following <= next_beat or self._ends_a_run(number, next_beat, sounding, bar.beat)):
            return min(following, next_beat)
        if sounding - start >= share * (following - start) and following - sounding < gap * bar.beat:
            return following
        end = self._divided.slot_from(max(start + 1, sounding - 0.05 * bar.beat))
        if not is_exact and sounding - start > FILLS_BEAT_SHARE * (next_beat - start):
            end = self._beats[bisect_left(self._beats, max(start + 1, sounding - LATE_BEATS * bar.beat))]
        return min(end, following)

    def _ends_a_run(self, number: int, next_beat: int, sounding: float, beat: int) -> bool:
        """Even quick notes lead up to a beat, on which the hand rests."""
        steps = np.diff([*self._starts[max(0, number - 3) : number + 1], next_beat])
        following = [*self._starts[number + 1 : number + 2], sounding][0]
        return (
            len(steps) == 4
            and not np.ptp(steps)
            and steps[0] < beat / 2
            and min(sounding, following) < next_beat + beat
        )


def set_lengths(
    heads: list[Head], bars: Bars, divided: Divided, clock: Clock, pedals_s: Floats, is_exact: bool
) -> None:
    """`is_exact` is for lengths that were entered and not played. The pedal may fill a rest, but holds no note over."""
    chords = chords_of(heads)
    lengths, in_order = Lengths(chords, bars, divided, is_exact), [head for chord in chords for head in chord]
    ends_s = np.array([head.end_s for head in in_order])
    ringing_s = ends_s if is_exact else sustained(Notes.of(0, ends_s, 0, 0), pedals_s).end_s
    let_go, ringing = (dict(zip(in_order, clock.ticks(each).tolist(), strict=True)) for each in (ends_s, ringing_s))
    for number, chord in enumerate(chords):
        held = {head: lengths.held_until(number, head, let_go[head], ringing[head]) for head in chord}
        start, longest = chord[0].start, max((end for end in held.values() if end), default=0)
        single = lengths.single_until(number, max(ringing[head] for head in chord))
        for head, end in held.items():
            head.end = longest if end and end - start > ALIKE_SHARE * (longest - start) else single
