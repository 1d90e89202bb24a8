"""Finds the trills, mordents, grace notes and rolled chords of one hand, and folds their notes into a main one."""

from itertools import pairwise

import numpy as np

from ...engine.music.chords import CHORD_GAP_S
from .bars import Bars
from .heads import Head

TRILL_STEP_S, SLOWEST_TRILL_S, MEASURED_BEATS = 0.16, 0.125, 0.22
MORDENT_STEP_S, FEWEST_TRILLED = 0.11, 4
GRACE_S, GRACE_OVERLAP_S, MOST_GRACES, LONGER_SHARE = 0.14, 0.07, 4, 1.8
SPREAD_S, ROLL_S, ROLL_GAP_S, LEAST_ROLL_S = 0.11, 0.45, 0.16, 0.1


def _alternation(heads: list[Head], first: int) -> list[Head]:
    """The notes from this one on that go quickly to and fro between two neighbouring keys."""
    run = [heads[first]]
    for number in range(first + 1, len(heads)):
        head, last = heads[number], run[-1]
        if head.start_s - last.start_s > TRILL_STEP_S:
            break
        is_neighbour = head.key == run[-2].key if len(run) > 1 else 0 < abs(head.key - last.key) <= 2
        if is_neighbour and head.start_s - last.start_s > CHORD_GAP_S / 2:
            run.append(head)
        elif abs(head.key - last.key) <= 2:
            break
    return run


def _is_measured(run: list[Head], bars: Bars) -> bool:
    """As sixteenths are, which a composer writes out."""
    steps = np.diff([head.start for head in run]) / bars.at(run[0].start).beat
    return bool(np.median(steps) * (1.5 if bars.at(run[0].start).metre.subdivision == 3 else 1) > MEASURED_BEATS)


def _ornament_of(run: list[Head], before_s: float, after_s: float, bars: Bars) -> str | None:
    """The last two are the waits for its first note, and after its last."""
    step_s = (run[-1].start_s - run[0].start_s) / max(1, len(run) - 1)
    if len(run) < 3 or step_s > SLOWEST_TRILL_S or _is_measured(run, bars):
        return None
    stands_out = max(before_s, after_s) > LONGER_SHARE * step_s
    if len(run) > FEWEST_TRILLED + 1 or (len(run) >= FEWEST_TRILLED and stands_out and before_s > 1.3 * step_s):
        return "trill-mark"
    if len(run) == 3 and step_s < MORDENT_STEP_S and after_s > LONGER_SHARE * step_s and before_s > 1.3 * step_s:
        return "inverted-mordent" if run[1].key > run[0].key else "mordent"
    return None


def _waits_s(heads: list[Head]) -> dict[Head, tuple[float, float]]:
    """For each note, since the hand's chord before, and until its next."""
    times_s = np.array([head.start_s for head in heads])
    padded_s = np.concatenate([[-np.inf], times_s, [np.inf]])
    before_s = times_s - padded_s[np.searchsorted(times_s, times_s - CHORD_GAP_S)]
    after_s = padded_s[np.searchsorted(times_s, times_s + CHORD_GAP_S) + 1] - times_s
    return dict(zip(heads, zip(before_s.tolist(), after_s.tolist(), strict=True), strict=True))


def _without_trills(heads: list[Head], bars: Bars) -> list[Head]:
    folded, passed, waits_s = set[Head](), set[Head](), _waits_s(heads)
    for first, head in enumerate(heads):
        if head in folded or head in passed:
            continue
        run = _alternation(heads, first)
        ornament = _ornament_of(run, waits_s[head][0], waits_s[run[-1]][1], bars)
        if ornament is None or not folded.isdisjoint(run):
            passed.update(run[:-FEWEST_TRILLED])
            continue
        if ornament == "trill-mark":
            # A long trill often ends on a note of the tune, which falls on a beat.
            is_arrival = (
                run[-1].is_placed and (run[-1].start - bars.at(run[-1].start).start) % bars.at(head.start).beat == 0
            )
            run = run[:-1] if is_arrival and len(run) > FEWEST_TRILLED + 1 else run
            head.key = min(head.key, run[1].key)
        anchor = min((each for each in run[:3] if each.is_placed), key=lambda each: _weakness(each, bars), default=head)
        head.ornament, head.end_s, head.start, head.is_placed = ornament, run[-1].end_s, anchor.start, anchor.is_placed
        folded.update(run[1:])
    return [head for head in heads if head not in folded]


def _weakness(head: Head, bars: Bars) -> int:
    """Into how many parts its beat must be divided to hold it."""
    bar = bars.at(head.start)
    return bar.beat // int(np.gcd(round(head.start - bar.start), bar.beat))


def _without_graces(heads: list[Head], bars: Bars) -> list[Head]:
    waits_s, kept = _waits_s(heads), list[Head]()
    for number, head in enumerate(heads):
        run, following = list[Head](), head
        for earlier in reversed(kept[-MOST_GRACES:]):
            step_s = following.start_s - earlier.start_s
            is_alone = min(waits_s[earlier]) < np.inf and waits_s[earlier][1] >= step_s - 1e-9
            is_let_go = earlier.end_s < following.start_s + GRACE_OVERLAP_S or abs(earlier.key - following.key) <= 2
            is_short = CHORD_GAP_S <= step_s < GRACE_S and earlier.end_s - earlier.start_s < 2 * GRACE_S
            if not (is_alone and is_let_go and is_short) or earlier.ornament or earlier.graces:
                break
            run.insert(0, following := earlier)
        if run and _are_graces(run, head, waits_s, kept):
            chord = [each for each in heads[number : number + 5] if each.start_s - head.start_s < CHORD_GAP_S]
            if placed := [each for each in (head, *run) if each.is_placed]:
                start = min(placed, key=lambda each: _weakness(each, bars)).start
                for each in chord:
                    each.start, each.is_placed = start, True
            min(chord, key=lambda each: abs(each.key - run[-1].key)).graces = run
            del kept[-len(run) :]
        kept.append(head)
    return kept


def _are_graces(run: list[Head], main: Head, waits_s: dict[Head, tuple[float, float]], kept: list[Head]) -> bool:
    """Quick notes between slower ones, for some of which the rhythm has no place."""
    step_s = (main.start_s - run[0].start_s) / len(run)
    is_in_a_chord = len(kept) > len(run) and run[0].start_s - kept[-len(run) - 1].start_s < CHORD_GAP_S
    stands_out = waits_s[main][1] > LONGER_SHARE * step_s and waits_s[run[0]][0] > 1.2 * step_s
    return stands_out and not is_in_a_chord and sum(each.is_placed for each in (main, *run)) <= max(1, len(run) - 1)


def _join_spread_chords(heads: list[Head], bars: Bars, places: dict[Head, float]) -> None:
    """Notes that are struck in turn and held together, unless the rhythm has a place for each."""
    groups = [heads[:1]]
    for last, head in pairwise(heads):
        group = groups[-1]
        is_near = head.start_s - last.start_s < ROLL_GAP_S and head.start_s - group[0].start_s < ROLL_S
        is_held = last.end_s - head.start_s > max(GRACE_OVERLAP_S, head.start_s - last.start_s)
        is_placed_apart = head.is_placed and any(each.is_placed and each.start != head.start for each in group)
        is_chord = head.start == last.start or (is_near and is_held and abs(head.key - last.key) > 2)
        if is_chord and not is_placed_apart and all(each.key != head.key for each in group):
            group.append(head)
        else:
            groups.append([head])
    for group in groups:
        starts = [head.start for head in group if head.is_placed] or [places[head] for head in group if head in places]
        is_rising = all(lower.key < upper.key for lower, upper in pairwise(group))
        for head in group:
            head.start, head.is_placed = (starts[0], True) if starts else (group[-1].start, False)
            head.is_rolled = is_rising and len(group) > 2 and group[-1].start_s - group[0].start_s > LEAST_ROLL_S


def with_ornaments(heads: list[Head], bars: Bars, other_hand: list[Head]) -> list[Head]:
    """Both hands are in order of time."""
    if not heads:
        return heads
    heads = _without_graces(_without_trills(heads, bars), bars)
    placed = [head for head in other_hand if head.is_placed]
    times_s, waits_s, places = np.array([head.start_s for head in placed]), _waits_s(heads), dict[Head, float]()
    taken = {head.start for head in heads if head.is_placed}
    for head in heads:  # The hands do not always strike together.
        if placed and not head.is_placed:
            after = int(times_s.searchsorted(head.start_s))
            nearest = min(placed[max(0, after - 1) : after + 1], key=lambda each: abs(each.start_s - head.start_s))
            if abs(nearest.start_s - head.start_s) < max(SPREAD_S, min(0.5 * waits_s[head][1], 3 * SPREAD_S)):
                places |= {} if nearest.start in taken else {head: nearest.start}
                taken.add(nearest.start)
    _join_spread_chords(heads, bars, places)
    return heads
