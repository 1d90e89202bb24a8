"""From dynamics, hairpins and accents to each note's level and velocity."""

from bisect import bisect
from collections import defaultdict

import numpy as np

from .lines import line_ends
from .written import QUARTER, Kind, Note, Sign

MIDDLE_VELOCITY, STEP_VELOCITY, ACCENT_VELOCITY = 68, 13, 12
SOFTEST_VELOCITY, EXTREME_LEVEL = 12, 4.5
FARTHEST_SWELL = 1.5
"""In steps from the last written level, so that a row of hairpins does not run away."""
ARRIVAL_TICKS = 2 * QUARTER
"""A dynamic so soon after a hairpin is its goal."""
LONGEST_SWELL_TICKS, USUAL_SWELL_TICKS = 32 * QUARTER, 8 * QUARTER
"""For a word with no line: how far its goal may be, and how long it lasts without one."""
LEVEL_KINDS = (Kind.LEVEL, Kind.LEVEL_STEP, Kind.SWELL)


def level_of(velocity: float) -> float:
    return min(max((velocity - MIDDLE_VELOCITY) / STEP_VELOCITY, -EXTREME_LEVEL), EXTREME_LEVEL)


def velocity_of(level: float, accent: float) -> float:
    return max(SOFTEST_VELOCITY, MIDDLE_VELOCITY + STEP_VELOCITY * level + ACCENT_VELOCITY * accent)


class Curve:
    """Levels, with straight lines between."""

    def __init__(self) -> None:
        self.ticks, self.levels = [-1.0], [0.0]

    def at(self, tick: float) -> float:
        place = bisect(self.ticks, tick)
        return float(np.interp(tick, self.ticks[place - 1 : place + 1], self.levels[place - 1 : place + 1]))

    def glide(self, tick: float, level: float) -> None:
        self.ticks.append(max(tick, self.ticks[-1]))
        self.levels.append(min(max(level, -EXTREME_LEVEL), EXTREME_LEVEL))

    def jump(self, tick: int, level: float) -> None:
        self.glide(tick - 0.5, self.levels[-1])
        self.glide(tick - 0.25, level)


def set_dynamics(notes: list[Note], signs: list[Sign]) -> None:
    """A part that has no dynamics follows the first that has, as when a piano's hands are written as two parts."""
    ends, returns = line_ends(signs), [sign for sign in signs if sign.kind is Kind.RETURN]
    by_part, by_staff = defaultdict[int, list[Sign]](list), defaultdict[tuple[int, int], list[Note]](list)
    for sign in signs:
        if sign.kind in LEVEL_KINDS:
            by_part[sign.part].append(sign)
    for note in notes:
        by_staff[note.part, note.staff].append(note)
    for (part, staff), chosen in by_staff.items():
        own = _for_staff(by_part.get(part) or by_part.get(min(by_part, default=0), []), staff)
        curve = _curve(sorted(returns + own, key=lambda sign: sign.tick), ends)
        levels = np.interp([note.tick for note in chosen], curve.ticks, curve.levels)
        for note, level in zip(chosen, levels.tolist(), strict=True):
            note.dynamic = level
    _add_stresses(notes, [sign for sign in signs if sign.kind is Kind.STRESS])


def _for_staff(signs: list[Sign], staff: int) -> list[Sign]:
    """A mark holds for both hands, unless each has its own."""
    chosen = dict[tuple[int, Kind], Sign]()
    for sign in signs:
        if sign.staff == staff or (sign.tick, sign.kind) not in chosen:
            chosen[sign.tick, sign.kind] = sign
    return list(chosen.values())


def _curve(signs: list[Sign], ends: dict[Sign, int]) -> Curve:
    curve, written = Curve(), 0.0
    for sign, following in zip(signs, [*signs[1:], None], strict=False):
        level = curve.levels[-1]
        if sign.kind is not Kind.SWELL:
            back = curve.at(sign.value) if sign.kind is Kind.RETURN else level + sign.value
            written = sign.value if sign.kind is Kind.LEVEL else back
            curve.jump(sign.tick, written)
            continue
        end_tick = ends.get(sign, sign.tick + USUAL_SWELL_TICKS)
        reach_tick = end_tick + ARRIVAL_TICKS if sign in ends else sign.tick + LONGEST_SWELL_TICKS
        goal = None
        if following and following.tick <= reach_tick:
            end_tick = min(end_tick, following.tick) if sign in ends else following.tick
            if following.kind is Kind.LEVEL and (following.value - level) * sign.value > 0:
                goal = following.value
        if goal is None:
            # Going on from the edge would leave nothing to hear, so it starts again.
            if (level - written) * sign.value > FARTHEST_SWELL - 0.25:
                curve.jump(sign.tick, level := written + sign.value * (FARTHEST_SWELL - 1))
            goal = written + sign.value * min((level - written) * sign.value + 1, FARTHEST_SWELL)
        elif following:
            written = following.value
        curve.glide(sign.tick, level)
        curve.glide(end_tick - 0.5, goal)
    return curve


def _add_stresses(notes: list[Note], stresses: list[Sign]) -> None:
    """A sforzando is for its own staff, or for the part if that staff has no note there."""
    strongest = defaultdict[tuple[int, int], dict[int, float]](dict)
    for sign in stresses:
        strongest[sign.part, sign.tick][sign.staff] = sign.value
    struck = {(note.part, note.tick, note.staff) for note in notes}
    for note in notes:
        for staff, stress in strongest.get((note.part, note.tick), {}).items():
            # That of fp is for all, since all become soft.
            is_for_all = stress > 2.5 or (note.part, note.tick, staff) not in struck
            if not note.grace and (staff == note.staff or is_for_all):
                note.accent = max(note.accent, stress)
