"""The order in which bars are played: repeats, endings, da capo, dal segno, coda and fine."""

from collections.abc import Iterator
from copy import copy
from typing import NamedTuple

from .faults import Faults
from .written import MOST_NOTES, QUARTER, Bar, Kind, Note, Piece, Sign

MOST_STEPS = 200_000
"""From bar to bar, also past those that are skipped."""
MOST_QUARTERS = 200_000


class Ending(NamedTuple):
    passes: frozenset[int]
    last_pass: int
    """Of all the endings beside it."""
    is_final: bool
    """Nothing goes back from it, so it is simply how the music goes on."""
    has_fine: bool


def unfolded(bars: list[Bar], faults: Faults) -> Piece:
    played, notes, signs = list[tuple[int, Bar]](), list[Note](), list[Sign]()
    first_ticks, tick, previous = dict[int, int](), 0, -1
    for index in _order(bars, faults):
        bar = bars[index]
        if index <= previous:
            signs.append(Sign(Kind.RETURN, first_ticks.get(index, tick), tick))
        first_ticks.setdefault(index, tick)
        played.append((tick, bar))
        for note in map(copy, bar.notes):
            note.tick += tick
            notes.append(note)
        signs += [sign._replace(tick=sign.tick + tick) for sign in bar.signs]
        tick, previous = tick + bar.length_ticks, index
        if max(len(notes), len(signs)) > MOST_NOTES or tick > MOST_QUARTERS * QUARTER:
            faults.bar = bar.number
            limits = f"{MOST_NOTES:,} notes or marks, or {MOST_QUARTERS:,} quarters"
            raise faults.error(f"with its repeats the score passes the limit of {limits}", "Split it.")
    notes.sort(key=lambda note: note.tick)
    signs.sort(key=lambda sign: (sign.tick, sign.kind.value))
    return Piece(played, notes, signs, max([tick, *(note.end_tick for note in notes)]))


def _order(bars: list[Bar], faults: Faults) -> Iterator[int]:
    endings = _endings(bars)
    index, start, passes, is_repeating = 0, 0, 1, False
    jump, taken = None, set[int]()
    for _ in range(MOST_STEPS):
        if index >= len(bars):
            return
        route, ending = bars[index].route, endings.get(index)
        is_new_section = route.opens_repeat or _begins_movement(bars, index)
        if ending and not ending.is_final:
            is_wanted = (passes if jump is None else ending.last_pass) in ending.passes
            if not is_wanted and not (jump is not None and ending.has_fine):
                index += 1
                continue
        elif index - 1 in endings and not endings[index - 1].is_final:
            is_new_section = True
        if is_new_section and not is_repeating:
            start, passes = index, 1
        yield index
        times = ending.last_pass if ending and not ending.is_final else route.repeat_times
        is_repeating = bool(route.repeat_times) and passes < times and (jump is None or route.repeats_after_jump)
        if is_repeating:
            index, passes = start, passes + 1
            continue
        following = index + 1
        if jump is not None and (route.is_fine or index == jump):
            following, jump = jump + 1, None
        elif jump is not None and _leaves_for_coda(bars, index, jump):
            following, jump = _coda(bars, route.to_coda, jump), None
        elif (route.da_capo or route.dal_segno is not None) and index not in taken:
            taken.add(jump := index)
            following = _jump_target(bars, index, faults)
        if following != index + 1 or (route.repeat_times and not ending):
            start, passes = following, 1
        index = following
    raise faults.error(f"with its repeats the score has over {MOST_STEPS:,} bars, which is the limit", "Split it.")


def _begins_movement(bars: list[Bar], index: int) -> bool:
    """Its bars are counted afresh. So may a trio's be, but that follows a repeat or a fine."""
    if not index or bars[index].number not in ("0", "1"):
        return not index
    last = bars[index - 1]
    goes_on = last.route.is_fine or last.route.repeat_times or last.route.closes_ending
    return last.number.isdecimal() and last.number not in ("0", "1") and not goes_on


def _jump_target(bars: list[Bar], index: int, faults: Faults) -> int:
    if (name := bars[index].route.dal_segno) is not None:
        segni = [place for place in range(index + 1) if bars[place].route.segno is not None]
        if found := [place for place in segni if bars[place].route.segno == name] or segni:
            return min(index, found[-1] + bars[found[-1]].route.sign_is_late)
        faults.bar = bars[index].number
        faults.warn("dal segno has no segno before it, so it goes to the beginning")
        faults.bar = ""
    return next(place for place in range(index, -1, -1) if _begins_movement(bars, place))


def _leaves_for_coda(bars: list[Bar], index: int, jump: int) -> bool:
    """Before the jump, a bare coda sign marks the bar line to leave from."""
    here, following = bars[index].route, bars[index + 1].route
    is_bare = following.coda is not None and following.to_coda is None and not following.sign_is_late
    is_marked = here.to_coda is not None or (here.coda is not None and here.sign_is_late) or is_bare
    return is_marked and jump + 1 < len(bars)


def _coda(bars: list[Bar], name: str | None, jump: int) -> int:
    named = (place for place in range(jump + 1, len(bars)) if name and bars[place].route.coda == name)
    return next(named, jump + 1)


def _endings(bars: list[Bar]) -> dict[int, Ending]:
    """By the index of each bar under a bracket."""
    starts = [index for index, bar in enumerate(bars) if bar.route.ending is not None]
    groups = list[list[tuple[range, frozenset[int]]]]()
    for start, limit in zip(starts, [*starts[1:], len(bars)], strict=False):
        passes = bars[start].route.ending or frozenset()
        if not groups or groups[-1][-1][0].stop != start or (1 in passes and 1 in groups[-1][0][1]):
            groups.append([])
        groups[-1].append((_bracket(bars, start, limit), passes or frozenset([len(groups[-1]) + 1])))
    endings = dict[int, Ending]()
    for group in groups:
        goes_back = [any(bars[index].route.repeat_times for index in span) for span, _ in group]
        last_pass = max(max(passes) + back for (_, passes), back in zip(group, goes_back, strict=True))
        last_pass = max(last_pass, 2)
        for (span, passes), back in zip(group, goes_back, strict=True):
            is_final = span is group[-1][0] and not back and passes != {1}
            has_fine = any(bars[index].route.is_fine for index in span)
            endings |= dict.fromkeys(span, Ending(passes, last_pass, is_final, has_fine))
    return endings


def _bracket(bars: list[Bar], start: int, limit: int) -> range:
    """People draw a first ending shorter than it is, or leave it open. `limit` is where the next one begins."""
    routes = [bar.route for bar in bars[start:limit]]
    repeat = next((place for place, route in enumerate(routes) if route.repeat_times), None)
    closing = next((place for place, route in enumerate(routes) if route.closes_ending), None)
    leads_to_next = limit < len(bars) and 1 not in (bars[limit].route.ending or ()) and repeat == len(routes) - 1
    if repeat is not None and (leads_to_next or (closing is None and 1 in (routes[0].ending or ()))):
        closing = repeat
    return range(start, start + (closing or 0) + 1)
