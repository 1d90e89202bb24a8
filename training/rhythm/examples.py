"""Stretches of chords, with what the accent network is told of them and what it should say."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from agogic.engine.arrays import Floats, Integers
from agogic.engine.music.chords import chord_starts, chord_times_s
from agogic.engine.music.metres import METRES, PLACES, POSITIONS
from agogic.engine.music.notes import Notes
from agogic.offline.rhythm.accents import PERIODS_S, TICKS, WINDOW, hints
from agogic.offline.rhythm.chord_features import features
from training.common.random_draws import Random, log_uniform, smooth_noise
from training.rhythm.material import NOT_KNOWN, Example
from training.rhythm.performances import CURVE_STEPS, NO_TICK, Performed, Written, performed
from training.tempo.passage import UNKNOWN, delayed

WRITTEN_TICKS = [tick for tick in range(TICKS) if tick % 2 == 0 or tick % 3 == 0]
PLACE_NUMBERS = np.full((65, 65), NOT_KNOWN)
PLACE_NUMBERS[POSITIONS, METRES] = range(len(PLACES))
TEMPO_TOLD_CHANCE, RECOUNT_CHANCE, METRE_TOLD_CHANCE, ODD_CHANCE = 0.6, 0.15, 0.4, 0.08
OPENING_CHANCE, PICKUP_CHANCE = 0.12, 0.25


class Stretch(NamedTuple):
    written: Written
    kept: Integers
    """Which of the piece's notes it has."""
    is_opening: bool


def _with_notes(written: Written, kept: Integers, shift_beats: float) -> Written:
    return written._replace(notes=delayed(written.notes[kept], -shift_beats))


def stretch_of(written: Written, random: Random, chords: int = WINDOW, beats: int = 4 * WINDOW) -> Stretch:
    """At most so many chords and beats, at another tempo. The opening and the end come more often."""
    starts = written.notes.start_s
    onsets = np.unique(np.round(starts * TICKS)) / TICKS
    chords = min(chords, 2 + round(beats * len(onsets) / len(written.beats)))
    is_opening = random.random() < OPENING_CHANCE or len(onsets) < chords
    number = 0 if is_opening else int(random.integers(len(onsets) - chords // 2))
    first, last = int(onsets[number]), int(onsets[min(number + chords, len(onsets) - 1)])
    if is_opening and written.clock is None and first == 0 and last > 16 and random.random() < PICKUP_CHANCE:
        first = int(written.beats[0, 1]) - 1
    kept = np.flatnonzero((starts >= first) & (starts < last + 1))
    stretch = _with_notes(written, kept, first)._replace(beats=written.beats[first : last + 3])
    if written.clock is not None:
        slower = np.exp(random.normal(0, 0.18))
        clock = (written.clock - [[first], [0]]) * [[1], [slower]]
        stretch = stretch._replace(clock=clock, bpm=written.bpm / slower)
    return Stretch(stretch._replace(lifts=None if written.lifts is None else written.lifts - first), kept, is_opening)


def _bolder_clock(written: Written, random: Random) -> Floats:
    """A pianist's beats vary twice as much from one to the next as a sequenced piece's do."""
    # In a slow beat, a single sixteenth may be drawn out.
    fineness = 1 + (random.random() < min(0.8, 40 / written.bpm))
    notes, parts = written.notes, fineness * (2 if written.beats[0, 2] != 3 else 3)
    steps = np.arange(parts * len(written.beats) + 1) / parts
    own_s = written.own_s(steps) * (60 / written.bpm if written.clock is None else 1)
    lengths, count = np.log(np.diff(own_s) + 1e-4), len(steps) - 1
    freedom = random.choice([0.02, random.uniform(0.03, 0.2)], p=[0.25, 0.75])
    bends = 4 * freedom * random.random() * np.clip(lengths - np.median(lengths), -0.7, 0.7)
    bends += freedom * (0.7 * smooth_noise(count, 0.6 * parts, random) + 0.5 * smooth_noise(count, 3 * parts, random))
    # Time is taken before and on a long note, a low one or a leap, and now and then a breath anywhere.
    weights = np.zeros(count + 1)
    weighty = np.minimum(notes.duration_s, 2) + np.maximum(0, np.median(notes.key) - notes.key) / 20
    np.maximum.at(weights, np.minimum(count, np.round(parts * notes.start_s).astype(int)), weighty)
    weights = np.maximum(0, weights - weights.mean()) * random.exponential(1, count + 1)
    bends += freedom * (random.uniform(0, 1.3) * weights[1:] + random.uniform(0, 0.7) * fineness**2 * weights[:-1])
    bends += (random.random(count) < 0.1 * freedom) * random.uniform(0.3, 1.3, count)
    bent_s = np.append(0, np.cumsum(np.exp(lengths + np.minimum(2, bends - np.median(bends)))))
    places = np.union1d(steps, notes.start_s)
    unbent_s = written.own_s(places) * (60 / written.bpm if written.clock is None else 1)
    return np.array([places, np.interp(unbent_s, own_s, bent_s)])


def by_a_pianist(written: Written, random: Random) -> Performed:
    """With more rubato, and a lighter hand. Sometimes the lengths include the pedal, as those of a recording do."""
    notes, touch = written.notes, random.random()
    if (written.clock is not None or not written.is_played) and random.random() < 0.88:
        written = written._replace(clock=_bolder_clock(written, random))
    if touch < 0.45:
        is_light = notes.duration_s * 60 / written.bpm < log_uniform(0.2, 1, random) * np.exp(
            random.normal(0, 0.4, len(notes))
        )
        light = np.minimum(notes.duration_s, random.uniform(0.06, 0.14) * written.bpm / 60)
        written = written._replace(notes=notes.changed(duration_s=np.where(is_light, light, notes.duration_s)))
    played = performed(written, random)
    if touch > 0.9:
        ends_s = np.append(played.lifts_s, np.inf)[np.searchsorted(played.lifts_s, played.notes.end_s - 0.1)]
        rings_s = np.minimum(ends_s - played.notes.start_s, random.uniform(0.4, 2.5, len(ends_s)))
        played = played._replace(notes=played.notes.changed(duration_s=np.maximum(played.notes.duration_s, rings_s)))
    return played


def _rescaled(written: Written, factor: float, first: int, beats: Integers) -> Written:
    scaled = _with_notes(written, np.flatnonzero(written.notes.start_s >= first), first)
    notes = scaled.notes.changed(start_s=factor * scaled.notes.start_s, duration_s=factor * scaled.notes.duration_s)
    clock = None if written.clock is None else (written.clock - [[first], [0]]) * [[factor], [1]]
    lifts = None if written.lifts is None else factor * (written.lifts - first)
    return scaled._replace(notes=notes, beats=beats, bpm=factor * written.bpm, clock=clock, lifts=lifts)


def recounted(written: Written, random: Random) -> Written:
    """As someone would count it who feels the beat at the next faster or slower level."""
    positions, metres, subdivisions = written.beats.T
    metre, parts = int(metres[0]), int(subdivisions[0])
    if np.ptp(metres) or np.ptp(subdivisions) or metre not in (2, 3, 4) or not positions.all():
        return written
    if written.bpm * parts < 300 and (random.random() < 0.5 or written.bpm < 70):
        counted = parts * (np.repeat(positions, parts) - 1) + np.arange(parts * len(positions)) % parts
        length = 3 if parts == 3 else 2 if metre == 3 else 4
        table = np.broadcast_arrays((counted % length + 1) * (metre != 3 or parts == 3), length, 2)
        return _rescaled(written, parts, 0, np.column_stack(table))
    group = 3 if metre == 3 else 2
    first = int(((positions - 1) % group == 0).argmax())
    grouped = np.append(positions[first::group], UNKNOWN)
    table = np.broadcast_arrays((grouped + 1) // 2 * (metre == 4), 2, group)
    slower = _rescaled(written, 1 / group, first, np.column_stack(table))
    return slower if slower.bpm > 24 and len(slower.notes) > 8 else written


def in_odd_bars(written: Written, random: Random) -> Written:
    """Every second bar loses its last beat, which makes five of two bars of three, and seven of two of four."""
    positions, metres, _ = written.beats.T
    metre = int(metres[0])
    if np.ptp(metres) or metre not in (3, 4) or not positions.all():
        return written
    counted = (positions[0] - 1 + np.arange(len(positions))) % (2 * metre)
    is_cut = counted == random.choice([2 * metre - 1, metre - 1], p=[0.8, 0.2])
    new_beats = np.append(0, np.cumsum(~is_cut))
    notes = written.notes[~is_cut[np.minimum(written.notes.start_s + 0.02, len(is_cut) - 1).astype(int)]]
    starts, ends = np.interp([notes.start_s, notes.end_s], np.arange(len(new_beats)), new_beats)
    beats = written.beats[~is_cut].copy()
    beats[:, 0], beats[:, 1] = (counted[0] + np.arange(len(beats))) % (2 * metre - 1) + 1, 2 * metre - 1
    notes = Notes(starts, np.maximum(0.05, ends - starts), notes.key, notes.velocity)
    return written._replace(notes=notes, beats=beats) if len(notes) > 8 else written


def chord_ticks(note_ticks: Integers, chords: Integers) -> tuple[Integers, Integers]:
    """The tick that the music has reached at each chord, and the chord's class."""
    ticks = np.maximum.reduceat(note_ticks, chords)
    on_beats = np.maximum.reduceat(np.where(note_ticks % TICKS == 0, note_ticks, NO_TICK), chords)
    ticks = np.where(on_beats >= 0, on_beats, ticks)
    reached = np.maximum.accumulate(np.maximum(0, ticks))
    is_written = (ticks > np.append(-1, reached[:-1])) & np.isin(ticks % TICKS, WRITTEN_TICKS)
    return reached, np.where(is_written, ticks % TICKS, TICKS)


def training_pair(piece: Written, random: Random) -> Example:
    """Of a stretch: each chord's features and hints, and its tick, period, place and subdivision as classes."""
    written, _, is_opening = stretch_of(piece, random)
    is_told = random.random() < TEMPO_TOLD_CHANCE
    if written.clock is None and random.random() < ODD_CHANCE:
        written = in_odd_bars(written, random)
    elif is_told and random.random() < RECOUNT_CHANCE:
        written = recounted(written, random)
    played = by_a_pianist(written, random)
    chords = chord_starts(played.notes.start_s)
    reached, ticks = chord_ticks(played.note_ticks, chords)
    beat = np.minimum(reached // TICKS, len(written.beats) - 1)
    position, metre, subdivision = written.beats[beat].T
    log_periods = median_filter(np.log(played.periods_s.reshape(-1, CURVE_STEPS).mean(axis=1) + 1e-3), 5, mode="mirror")
    periods = np.interp(log_periods[beat], np.log(PERIODS_S), np.arange(len(PERIODS_S))).round()
    classes = np.column_stack([ticks, periods, PLACE_NUMBERS[position, metre], subdivision - 2]).astype(int)

    guessed = gaussian_filter1d(log_periods, random.uniform(1, 10))[beat] + random.normal(0, 0.06)
    guessed += random.uniform(0, 0.07) * smooth_noise(len(beat), 15, random)
    is_metre_told = random.random() < METRE_TOLD_CHANCE * (1 if is_told else 0.3)
    told = hints(
        chord_times_s(played.notes.start_s, chords),
        np.exp(guessed) if is_told else None,
        np.column_stack([metre, subdivision]) if is_metre_told else None,
    )
    return Example(np.hstack([features(played.notes, chords, played.lifts_s), told]), classes, is_opening)
