"""The beats and bars of a free take. The networks are asked again as more is known, and the Bayesian model decodes."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats, Integers
from ...engine.music.metres import POSITIONS, Metre
from ..tempo.places import bars_of, with_downbeat
from ..tempo.timing import NoTempoError
from .accents import BAR_LENGTHS, PERIODS_S, Accents, accents_of, hints, metre_hints
from .beat_features import beat_features
from .beats import Chords, beats_of_s, chord_positions
from .counting import LEVELS, Count, count_of
from .levels import course_of, level_shares, octaves_outside, periods_along_s, within
from .models import Placement, by_bayes, in_bars
from .sections import Section, sections_of

COUNT_SHARE, FLOOR = 0.25, 0.005
# What it costs to be off the bar line, for a take's first chord and its last, and where the metre changes.
OPENING_COST, ENDING_COST, JOIN_COST = 1.0, 1.0, 12.0
# Rubato may leave a range. Only if the usual tempo does too is it pushed back, ever harder.
RUBATO_OCTAVES, RANGE_FORCES = 0.3, (0, 20, 60)
# How the level is chosen: from both networks, and where the beat is divided, with a leaning to so many chords in it.
COUNTED_LEVEL_WEIGHT, LEVEL_FLOOR, SLOWER_BIAS = 2.3, 0.02, 2.5
DIVIDED_FROM_CHORDS, USUAL_CHORDS, USUAL_CHORDS_WEIGHT = 1.4, 4.0, 2.3
# A slow beat with few chords in it is more likely a bar, as of a waltz.
SLOW_BEAT_S, BARE_CHORDS, BARE_COST = 0.9, 3.3, 2.5


class Hints(NamedTuple):
    """What the user knows. The range counts the metre's own beats, even if they are eighths."""

    bpm_range: tuple[float, float] | None = None
    metre: Metre | None = None


class Reading(NamedTuple):
    placement: Placement
    """Its positions count from the first bar line."""
    signatures: list[Metre]
    """For each beat."""


def metre_rows(sections: list[Section], count: int) -> Integers:
    """As `hints` takes them. Of a bar that the networks do not know, they are told a part."""
    rows = []
    for _, metre in sections:
        parts = [beats for beats in BAR_LENGTHS.tolist() if metre.beats % beats == 0]
        rows.append((max(parts, default=0), max(2, metre.subdivision)))
    return np.repeat(rows, np.diff([each.first for each in sections], append=count), axis=0)


def places_in(metre: Metre, places: Floats) -> Floats:
    """From the chances of the networks' places, to those of each beat of such a bar."""
    bars = bars_of(metre)
    return with_downbeat(bars, places @ bars.from_network, places[:, POSITIONS == 1].sum(axis=1, keepdims=True))


class Hearing:
    """What both networks make of a take at one level of the beat."""

    def __init__(
        self, chords: Chords, periods_s: Floats, told: Integers | None = None, placement: Placement | None = None
    ) -> None:
        self.chords, self.periods_s = chords, periods_s
        self.accents = accents_of(chords.features, hints(chords.times_s, periods_s, told))
        self.placement = placement or by_bayes(chords.times_s, self.accents, passes=1)
        positions = chord_positions(chords.times_s, self.placement)
        beats_s = beats_of_s(chords.times_s, self.placement)
        positions = np.minimum(positions, len(beats_s) - 0.03)
        self._beats = (positions + 0.02).astype(int)
        self._features = beat_features(chords.notes, chords.starts, chords.features, positions, beats_s)
        self._counts: dict[bytes, Count] = {}

    def count(self, told: Integers | None = None) -> Count:
        """With a row for each chord."""
        firsts = np.minimum(np.searchsorted(self._beats, np.arange(len(self._features))), len(self._beats) - 1)
        rows = np.zeros((len(firsts), 2), int) if told is None else told[firsts]
        if (asked := rows.tobytes()) not in self._counts:
            self._counts[asked] = Count(*(each[self._beats] for each in count_of(self._features, metre_hints(rows))))
        return self._counts[asked]

    def with_count(self, told: Integers | None = None) -> Accents:
        """The accents, with the places that both networks agree on."""
        places = (self.accents.places + FLOOR) ** (1 - COUNT_SHARE) * (self.count(told).places + FLOOR) ** COUNT_SHARE
        return self.accents._replace(places=places / places.sum(axis=1, keepdims=True))

    def level_odds(self, periods: Floats) -> Floats:
        """For each of LEVELS, as logarithms. `periods` are what the accent network says when it is told no tempo."""
        chords_a_beat = LEVELS * np.median(self.periods_s[1:] / np.diff(self.chords.times_s))
        odds = np.log(level_shares(periods, self.periods_s, LEVELS) + LEVEL_FLOOR)
        odds += COUNTED_LEVEL_WEIGHT * np.log(self.count().levels.mean(axis=0) + LEVEL_FLOOR)
        if chords_a_beat[0] > DIVIDED_FROM_CHORDS:
            unusual = np.log(np.maximum(chords_a_beat, 1.8) / USUAL_CHORDS) ** 2
            odds += SLOWER_BIAS * np.log(LEVELS) - USUAL_CHORDS_WEIGHT * unusual
        usual_s = LEVELS * np.median(self.periods_s)
        odds -= BARE_COST * (usual_s > SLOW_BEAT_S) * (chords_a_beat < BARE_CHORDS)
        return np.where((usual_s > PERIODS_S[0]) & (usual_s < PERIODS_S[-1]) | (LEVELS == 1), odds, -np.inf)


def _in_sections(times_s: Floats, accents: Accents, sections: list[Section], period_costs: Floats) -> Reading:
    """Each section is decoded with the next one's first chord, which tells how many bars lie before that."""
    placements, signatures = [], list[Metre]()
    for (first, metre), end in zip(sections, [*(each.first for each in sections[1:]), None], strict=True):
        chords = slice(first, end and end + 1)
        heard = Accents(*(each[chords] for each in accents))
        ends = np.array([JOIN_COST if first else OPENING_COST, JOIN_COST if end else ENDING_COST])
        found = in_bars(times_s[chords], heard, metre, places_in(metre, heard.places), ends, period_costs)
        kept = Placement._make(each[: end and end - first] for each in found)
        placements.append(kept._replace(positions=kept.positions + len(signatures)))
        bars = max(kept.positions[-1] // metre.beats + 1, found.positions[-1] // metre.beats)
        signatures += [metre] * (metre.beats * int(bars))
    return Reading(Placement(*map(np.concatenate, zip(*placements, strict=True))), signatures)


def heard_at_its_level(chords: Chords, unaided: Accents, given: Hints) -> tuple[Hearing, Floats]:
    """Also gives the logarithm of the odds of each of LEVELS, as seen from that one."""
    told = metre_rows([Section(0, given.metre)], len(chords.starts)) if given.metre else None
    periods = (
        unaided.periods if told is None else accents_of(chords.features, hints(chords.times_s, None, told)).periods
    )
    if given.bpm_range:
        periods = within(periods, given.bpm_range)
    hearing = Hearing(chords, periods_along_s(periods, course_of(periods)), told)
    if given.bpm_range:
        return hearing, np.where(LEVELS == 1, 0, -np.inf)
    odds = hearing.level_odds(periods)
    if level := int(odds.argmax()):
        with suppress(NoTempoError):  # At a slower level, there may be too few beats.
            other = Hearing(chords, LEVELS[level] * hearing.periods_s, told)
            return other, np.where(LEVELS == 1, odds[level], np.where(1 / LEVELS[level] == LEVELS, odds[0], -np.inf))
    return hearing, odds


def read(hearing: Hearing, given: Hints) -> Reading:
    times_s = hearing.chords.times_s
    sections = (
        [Section(0, given.metre)] if given.metre else sections_of(times_s, hearing.placement, hearing.with_count())
    )
    accents = hearing.with_count(metre_rows(sections, len(times_s)))
    if not given.bpm_range:
        return _in_sections(times_s, accents, sections, np.zeros(len(PERIODS_S)))
    accents = accents._replace(periods=within(accents.periods, given.bpm_range, RUBATO_OCTAVES))
    low_bpm, high_bpm = given.bpm_range
    for force in RANGE_FORCES:
        middle = (low_bpm * high_bpm) ** 0.5
        aim = (middle, middle) if force == RANGE_FORCES[-1] else given.bpm_range
        reading = _in_sections(times_s, accents, sections, force * octaves_outside(aim))
        if low_bpm <= 60 / np.median(np.diff(beats_of_s(times_s, reading.placement))) <= high_bpm:
            break
        accents = accents._replace(ticks=np.sqrt(accents.ticks), places=np.sqrt(accents.places))
    return reading
