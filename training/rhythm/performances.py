"""Scores played as a pianist might play them: with rubato, voicing, rolled chords, trills and pedal."""

from typing import NamedTuple

import numpy as np

from agogic.engine.arrays import Flags, Floats, Integers
from agogic.engine.music.notes import Note, Notes
from agogic.offline.rhythm.accents import TICKS
from training.common.random_draws import Random, log_uniform, smooth_noise

CURVE_STEPS = 4
"""In a beat."""
NO_TICK, OFF_GRID_TICKS = -1, 0.15


class Written(NamedTuple):
    """Its notes and its beats are as in a Passage."""

    notes: Notes
    beats: Integers
    bpm: float
    is_played: bool
    """Whether it has a player's velocities already."""
    clock: Floats | None = None
    """A player's own timing, as a row of beats and a row of their times. With it, notes between ticks are ornaments."""
    lifts: Floats | None = None
    """A player's own lifts of the pedal, in beats."""

    def own_s(self, beats: Floats) -> Floats:
        if self.clock is None:
            return beats
        return beats * 60 / self.bpm + np.interp(beats, self.clock[0], self.clock[1] - self.clock[0] * 60 / self.bpm)


def _tempo_curve(written: Written, freedom: float, random: Random) -> tuple[Floats, Floats]:
    """The time of each step of the curve, and the beat's period there without the small unevenness."""
    count = CURVE_STEPS * len(written.beats)
    steps = np.arange(count)
    slow = freedom * smooth_noise(count, random.uniform(4, 24), random)
    if random.random() < 0.25:
        slow += random.normal(0, 0.25) * np.clip((steps - random.integers(count)) / random.choice([1, 30, 90]), 0, 1)
    quick = freedom * (0.6 * smooth_noise(count, 1.2, random) + 0.5 * random.standard_normal(count))
    bar_lines = CURVE_STEPS * np.flatnonzero(written.beats[:, 0] == 1)
    for line in bar_lines[random.random(len(bar_lines)) < 0.2]:  # The end of a phrase.
        slow += (
            freedom
            * random.exponential(2.5)
            * np.exp((np.minimum(steps, line) - line) / random.uniform(2, 10))
            * (steps < line + random.integers(3))
        )
    quick[bar_lines - 1] += freedom * random.uniform(0, 1.2)
    quick[random.random(count) < 0.02 * freedom] += random.uniform(0.5, 2)
    # Pianists bend each bar in much the same way.
    places = (written.beats[:, :1] - 1) % 4 * CURVE_STEPS + np.arange(CURVE_STEPS)
    quick += random.normal(0, random.uniform(0, freedom), 4 * CURVE_STEPS)[places.ravel()]
    periods_s = 60 / written.bpm * np.exp(slow)
    if written.clock is not None:
        periods_s = CURVE_STEPS * np.diff(written.own_s(np.arange(count + 1) / CURVE_STEPS)) * np.exp(slow)
    return np.append(0, np.cumsum(periods_s * np.exp(quick) / CURVE_STEPS)), periods_s


def _velocities(written: Written, is_top: Flags, random: Random) -> Floats:
    starts, durations, keys = written.notes.start_s, written.notes.duration_s, written.notes.key
    if written.is_played:
        swell = random.uniform(0, 6) * smooth_noise(len(keys), 12, random)
        return written.notes.velocity + swell + random.normal(0, random.uniform(2, 8), len(keys))
    beat = starts.astype(int)
    weight = (starts % 1 < 0.02) * (1 + (written.beats[beat, 0] == 1))
    swell = random.uniform(4, 14) * smooth_noise(len(written.beats), random.uniform(1, 6), random)[beat]
    voicing = (
        random.uniform(0, 14) * is_top
        + random.uniform(0, 0.4) * (keys - 64)
        + random.uniform(0, 5) * np.log(durations + 0.1)
    )
    accent = random.uniform(0, 4) if random.random() < 0.85 else random.uniform(4, 15)
    return 64 + swell + voicing + accent * weight + random.normal(0, random.uniform(2, 9), len(keys))


def _pedal_lifts(written: Written, random: Random) -> Floats:
    """In beats: often at a bar line or under a new bass note, and now and then anywhere."""
    if written.lifts is not None and random.random() < 0.7:
        return written.lifts[random.random(len(written.lifts)) < random.uniform(0.6, 1.1)]
    starts, keys = written.notes.start_s, written.notes.key
    weights = np.where(starts % 1 < 0.02, 1 + random.uniform(0, 3) * (written.beats[starts.astype(int), 0] == 1), 0.3)
    chances = random.uniform(0.02, 0.3) * weights * np.where(keys < np.percentile(keys, 25), 2, 0.4)
    return np.unique(starts[random.random(len(keys)) < chances * (random.random() < 0.65)])


def _trill(note: Note, random: Random) -> Notes:
    """The notes that follow the written one."""
    after_s = np.arange(0, min(note.duration_s, random.choice([0.2, 2])), random.uniform(0.055, 0.09))[1:]
    keys = note.key + 2 - np.arange(len(after_s)) % 2 * 2
    return Notes.of(note.start_s + after_s, 0.06, keys, note.velocity - 8 * bool(note.velocity))


class Performed(NamedTuple):
    notes: Notes
    note_ticks: Integers
    """On which each note is written, if it is."""
    lifts_s: Floats
    """Of the pedal."""
    clock_s: Floats
    periods_s: Floats
    """Both for each of the CURVE_STEPS of each beat."""
    sources: Integers
    """The written note that each note plays or ornaments."""


def performed(written: Written, random: Random) -> Performed:
    starts, keys = written.notes.start_s, written.notes.key
    freedom = 0 if random.random() < 0.12 else log_uniform(0.02, 0.17, random)
    clock_s, periods_s = _tempo_curve(written, freedom if written.clock is None else 0.6 * freedom, random)
    own_clock_s, ticks = written.own_s(np.arange(len(clock_s)) / CURVE_STEPS), np.round(starts * TICKS)
    if written.clock is not None:
        ticks[abs(ticks - starts * TICKS) > OFF_GRID_TICKS] = NO_TICK

    def seconds(beats: Floats) -> Floats:
        return np.interp(written.own_s(beats), own_clock_s, clock_s)

    lifts_s = seconds(_pedal_lifts(written, random))
    lifts_s = np.sort(lifts_s + random.normal(0.02, 0.05, len(lifts_s)))

    places, owners = np.unique(np.round(starts * TICKS), return_inverse=True)
    tops = np.zeros(len(places))
    np.maximum.at(tops, owners, keys)
    is_top = keys == tops[owners]
    looseness_s = random.uniform(0.003, 0.016) if freedom else random.choice([0, 0.008])
    rolls_s = (random.random(len(places)) < 0.3 * freedom) * random.uniform(0.002, 0.008, len(places))
    times_s = (
        seconds(starts)
        + random.normal(0, looseness_s, len(places))[owners]
        + random.normal(0, 0.7 * looseness_s, len(keys))
    )
    # The hands part most where there is time for it, and the melody leads.
    room_s = np.minimum(0.6, np.gradient(seconds(places / TICKS)) if len(places) > 1 else places)[owners] * (
        freedom > 0
    )
    times_s += room_s * (random.laplace(0, random.uniform(0, 0.04), len(keys)) - random.uniform(0, 0.1) * is_top)
    if random.random() < 1.5 * freedom:  # Some pianists strike a long bass before all else.
        is_bass = (keys < np.percentile(keys, 30)) & (written.notes.duration_s >= np.median(written.notes.duration_s))
        times_s -= room_s * is_bass * random.uniform(0, 0.3, len(places))[owners]
    times_s += rolls_s[owners] * (keys - 60)
    touch = random.uniform(-0.6, 0.1) + (
        0.3 * smooth_noise(len(keys), 15, random) + random.normal(0, random.uniform(0.05, 0.4), len(keys))
    ) * (freedom > 0)
    lengths_s = (seconds(written.notes.end_s) - seconds(starts)) * np.exp(np.minimum(touch, 0.3))
    if random.random() < 0.4:  # The pedal holds what the hand lets go.
        lengths_s = np.where(
            random.random(len(keys)) < random.random(),
            np.minimum(lengths_s, random.uniform(0.06, 0.4, len(keys))),
            lengths_s,
        )
    velocities = _velocities(written, is_top, random) * (freedom > 0 or random.random() < 0.7)
    notes = Notes(times_s, lengths_s, keys + random.integers(-6, 7), velocities)
    is_trilled = is_top & (lengths_s > 0.25) & (random.random(len(keys)) < 0.25 * freedom)
    trills = [_trill(note, random) for note in notes[is_trilled]]
    sources = np.append(np.arange(len(notes)), np.repeat(np.flatnonzero(is_trilled), [*map(len, trills)] or 0))
    played, note_ticks = Notes.joined([notes, *trills]), np.append(ticks, np.full(len(sources) - len(notes), NO_TICK))
    kept = np.flatnonzero(random.random(len(played)) > 0.1 * freedom)
    order = kept[np.argsort(played.start_s[kept])]
    return Performed(played[order], note_ticks[order].astype(int), lifts_s, clock_s, periods_s, sources[order])
