"""The beat network's examples, cut into beats as a tracker may count them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from agogic.engine.arrays import Floats, Integers
from agogic.engine.music.metres import PLACES
from agogic.plugins.tempo.beat_features import LEVEL, PITCH, RISE, BeatFeatures, beat_features, slots_of
from agogic.plugins.tempo.features import STEP_RATE_HZ, normalised
from agogic.plugins.tempo.network_outputs import FASTEST_BPM, SLOWEST_BPM
from training.common.random_draws import Random
from training.tempo.augmentation import from_a_distance
from training.tempo.examples import Example
from training.tempo.timings import PLAIN_KINDS

UNLABELLED = -100
BEATS, FEWEST_BEATS, JITTER_S, FAR_CHANCE = 32, 10, 0.01, 0.15
ROWS, COUNTS_OF_EACH = 48, 2
PERIODS = {1: 0.85, 1 / 2: 0.08, 2: 0.07}
"""In true beats, with their chances."""
# In rubato, a tracker misses some beats and adds others.
STUMBLING_CHANCE, STUMBLE_CHANCE = 0.15, 0.06
# Rendered sound is least like real music, so many clips are heard by their harmony and their repetitions alone.
SOUND_UNHEARD_CHANCE, DRUM_KINDS = 0.65, (*PLAIN_KINDS, "groove")
# Chances for a row: of other music in the same bars over it, of that music's harmony for its own, and of clutter.
MIXED, REHARMONISED, CLUTTERED = 0.2, 0.2, 0.3
COLOUR_POINTS, COLOUR_SPREAD = 6, 0.15


class Count(NamedTuple):
    slots: Floats
    periods_s: Floats
    places: Integers
    has_harmony: bool


class Batch(NamedTuple):
    features: BeatFeatures
    is_sound_heard: Floats
    places: Integers


def _place(number: float, beats: Integers, period: float) -> int:
    """A count at double or half the tempo has bars too, since the user may ask for it."""
    position, metre, _ = beats[int(number)]
    counted = (position - 1 + number % 1) / period
    metre = {(4, 1 / 2): 4, (2, 1 / 2): 4, (4, 2): 2, (metre, 1): metre}.get((metre, period), 0)
    place = (counted % max(1, metre) + 1, metre)
    return PLACES.index(place) if position > 0 and place in PLACES else UNLABELLED


def _numbers(true_beats: int, bpm: float, random: Random) -> tuple[Floats, float]:
    """Which of the true beats are counted, and at what period."""
    period = random.choice(list(PERIODS), p=list(PERIODS.values()))
    period = period if SLOWEST_BPM < bpm / period < FASTEST_BPM else 1
    numbers = np.arange(random.integers(2) * (period > 1), true_beats - 1, period)
    if period == 1 and random.random() < STUMBLING_CHANCE:
        stray = numbers[random.random(len(numbers)) < STUMBLE_CHANCE] + random.uniform(0.35, 0.65)
        numbers = np.sort(np.append(numbers[random.random(len(numbers)) > STUMBLE_CHANCE], stray))
    return numbers, period


def counts_of(example: Example, random: Random) -> list[Count]:
    end_s = min(example.music_s[1], len(example.levels_db) / STEP_RATE_HZ)
    is_played = (example.beats_s > max(0, example.music_s[0] - 0.05)) & (example.beats_s < end_s)
    true_s, beats, counts = example.beats_s[is_played], example.beats[is_played], []
    for _ in range(COUNTS_OF_EACH * (len(true_s) >= FEWEST_BEATS)):
        numbers, period = _numbers(len(true_s), 60 / float(np.median(np.diff(true_s))), random)
        errors_s = random.normal(0, JITTER_S) + random.normal(0, random.uniform(0, JITTER_S), len(numbers))
        beats_s = np.interp(numbers, np.arange(len(true_s)), true_s) + errors_s
        places = np.array([_place(number, beats, period) for number in numbers[:-1]])
        if (places != UNLABELLED).sum() < FEWEST_BEATS or np.diff(beats_s).min() <= 0:
            continue
        levels_db = example.levels_db.astype(np.float32)
        levels = normalised(from_a_distance(levels_db, random) if random.random() < FAR_CHANCE else levels_db)[0]
        slots = np.array([slots_of(levels, *beat) for beat in pairwise(beats_s)], np.float16)
        counts.append(Count(slots, np.diff(beats_s), places, example.kind not in DRUM_KINDS))
    return counts


def _excerpt(count: Count, first: int) -> Count:
    """Of BEATS beats, which end in silence if there are too few."""
    padded = np.zeros((BEATS, *count.slots.shape[1:]), "f"), np.ones(BEATS, "f"), np.full(BEATS, UNLABELLED)
    for column, whole in zip(padded, count[:3], strict=True):
        column[: len(whole) - first] = whole[first : first + BEATS]
    return Count(*padded, count.has_harmony)


def _in_step_with(row: Count, others: list[Count], random: Random) -> Count | None:
    known = row.places != UNLABELLED
    for other in (others[number] for number in random.integers(len(others), size=3 * int(known[0]))):
        firsts = np.flatnonzero(other.places[: max(0, len(other.places) - known.sum() + 1)] == row.places[0])
        if len(firsts) and ((partner := _excerpt(other, random.choice(firsts))).places == row.places)[known].all():
            return partner
    return None


def _row(count: Count, others: list[Count], random: Random) -> Count:
    row = _excerpt(count, int(random.integers(max(4, len(count.places) - BEATS + 4))))
    draw = random.random()
    if row.has_harmony and draw < MIXED + REHARMONISED and (partner := _in_step_with(row, others, random)):
        if draw < MIXED:
            np.maximum(row.slots, partner.slots * random.uniform(0.75, 1), out=row.slots)
        elif partner.has_harmony:
            row.slots[..., PITCH] = partner.slots[..., PITCH]
    colour = random.normal(0, COLOUR_SPREAD, COLOUR_POINTS)
    by_register, by_key = (
        np.interp(np.linspace(0, top, at.stop - at.start), np.linspace(0, 1, COLOUR_POINTS), colour)
        for at, top in ((LEVEL, 1), (PITCH, 0.7))
    )
    row.slots[..., LEVEL] += by_register
    row.slots[..., RISE] *= np.exp(2 * by_register + random.normal(0, 0.3))
    row.slots[..., PITCH] = np.maximum(0, row.slots[..., PITCH] + by_key)
    return row._replace(periods_s=row.periods_s * np.float32(np.exp(random.normal(0, 0.07))))


def drawn_batch(counts: list[Count], random: Random) -> Batch:
    rows = (_row(counts[number], counts, random) for number in random.integers(len(counts), size=ROWS))
    slots, periods_s, places, has_harmony = map(np.array, zip(*rows, strict=True))
    for number in np.flatnonzero(random.random(ROWS) < CLUTTERED):
        np.maximum(slots[number], slots[number - 1, ::-1] * random.uniform(0.4, 0.9), out=slots[number])
    is_sound_heard = random.random(ROWS) >= SOUND_UNHEARD_CHANCE * has_harmony
    return Batch(beat_features(slots, periods_s), is_sound_heard, places)
