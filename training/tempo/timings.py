"""Clips of each kind as notes with a timing, before they are given a sound."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from agogic.engine.arrays import Floats, Integers
from agogic.engine.music.metres import EIGHTHS
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import sustained
from training.common.parts import HELD, SOLOIST, STRUCK, SYNTHESISER, Part, top_line
from training.common.random_draws import Random, log_uniform
from training.tempo.band import band, plain_drums, soloist
from training.tempo.midi_passages import PassageLibrary
from training.tempo.odd_bars import odd_band, shortened
from training.tempo.passage import CLICK, CLIP_S, HAT, KICK, SNARE, TOMS, Passage
from training.tempo.plain_beats import broken_chords, counted_bars, exercise, metronome
from training.tempo.takes import Folders, Take, drawn_take, excerpt

PLAIN_KINDS = ("plain", "metronome", "counted", "plain odd", "strokes")
SOLO_PROGRAMS = (0, 0, 0, 0, 0, 1, 2, 4, 6, 11, 19, 21, 24, 24, 25, 46)
SWAYING = 0.08


class Timed(NamedTuple):
    parts: list[Part]
    """As they are played, and no longer at one beat a second."""
    beats_s: Floats
    beats: Integers
    music_s: tuple[float, float]
    """From when to when there is a beat to follow."""


def _beat_times_s(passage: Passage, change_chance: float, random: Random) -> Floats:
    count = len(passage.beats)
    wander = gaussian_filter1d(random.standard_normal(count), random.uniform(1, 5))
    periods_s = 60 / passage.bpm * np.exp(passage.rubato * (wander / wander.std() + random.normal(0, 0.4, count)))
    if passage.rubato > SWAYING:  # A phrase that pushes on and holds back, again and again.
        turns = np.arange(count) / random.choice([8, 12, 16, random.uniform(6, 24)]) + random.random()
        periods_s = (
            60 / passage.bpm * np.exp(passage.rubato * (np.sin(2 * np.pi * turns) + 0.25 * wander / wander.std()))
        )
    if random.random() < change_chance:  # A step, or a gradual change.
        first, length = random.uniform(5, 14) * passage.bpm / 60, random.choice([0.01, 0.01, random.uniform(8, 30)])
        periods_s *= np.exp(
            random.choice([-1, 1]) * random.uniform(0.05, 0.38) * np.clip((np.arange(count) - first) / length, 0, 1)
        )
    return np.append(0, np.cumsum(np.clip(periods_s, 0.19 if passage.beats[0, 2] == EIGHTHS else 0.25, 1.5)))[:-1]


def _timed(passage: Passage, is_plain: bool, random: Random) -> Timed:
    """It may begin in mid-bar or after a silence, and may stop early. Parts drop out, and play loosely."""
    beats_s = _beat_times_s(passage, 0.35 if is_plain else 0.1, random)
    starts_cleanly = random.random() < (0.75 if is_plain else 0.25)
    beats_s += random.choice([0.01, random.uniform(0, 1.5)]) if starts_cleanly else -random.uniform(0, 4)
    end_s = min(beats_s[-1], random.uniform(8, 17) if random.random() < 0.08 else CLIP_S)
    looseness_s = random.choice([0, 0, 0.006] if is_plain else [0.001, 0.005, 0.01]) + 0.15 * min(
        SWAYING, passage.rubato
    )
    shift, parts = random.integers(-4, 5), []
    for notes, program in passage.parts:
        starts_s, ends_s = np.interp([notes.start_s, notes.end_s], np.arange(len(beats_s)), beats_s)
        is_drums, is_voice = program in (None, SYNTHESISER), program == SOLOIST
        spread_s = random.uniform(0.008, 0.035) if is_voice else looseness_s * (0.7 if is_drums else 1.3)
        starts_s += random.normal(0, spread_s, len(notes)) + random.normal(0, spread_s / 2)
        velocities = np.clip(notes.velocity + random.normal(0, 1 + 800 * min(0.012, looseness_s), len(notes)), 15, 127)
        keys = np.clip(notes.key + shift * (not is_drums), 0, 127)
        played = Notes.of(starts_s, np.clip(ends_s - starts_s, 0.05, 6), keys, velocities)
        is_kept = (starts_s > 0) & (starts_s < end_s - 0.05)
        if len(passage.parts) > 2 and random.random() < 0.2:
            phrase_beats = passage.beats[0, 1] * random.choice([2, 4, 8])
            is_kept &= (notes.start_s + 0.2) // phrase_beats % 3 != random.integers(3)
        parts += [Part(played[is_kept][np.argsort(starts_s[is_kept])], program)] * bool(is_kept.any())
    first_s = min((part.notes.start_s[0] for part in parts), default=CLIP_S)
    last_s = max((part.notes.start_s[-1] for part in parts), default=0)
    return Timed(parts, beats_s, passage.beats, (first_s, last_s + 0.7))


def _from_a_take(take: Take, random: Random) -> Timed:
    """A pianist's own timing, mostly on a piano, and now and then as a tune over an accompaniment."""
    take = excerpt(take, CLIP_S - 0.1, random)
    notes = sustained(take.notes, take.pedals_s)
    notes = notes.changed(duration_s=np.clip(notes.duration_s, 0.05, 6))
    parts = [Part(notes, int(random.choice(SOLO_PROGRAMS)))]
    if random.random() < 0.12:
        parts = [Part(notes[notes.key < np.percentile(notes.key, 70)], 0), Part(top_line(notes, random), SOLOIST)]
        parts[1] = parts[1] if random.random() < 0.4 else parts[1]._replace(program=int(random.choice(HELD)))
    parts = [part for part in parts if len(part.notes)]
    return Timed(parts, take.beats_s, take.beats, (notes.start_s[0], notes.start_s[-1] + 0.7))


def _without_a_beat(random: Random) -> Timed:
    """Nothing, which becomes hiss or hum; or talk, knocks and stray notes at random times."""
    parts = []
    for _ in range(random.choice([0, 0, 1, 1, 2])):
        starts_s = np.cumsum(0.04 + random.exponential(log_uniform(0.1, 3, random), 200))
        starts_s = starts_s[starts_s < CLIP_S - 0.1]
        program = [SOLOIST, SOLOIST, None, int(random.choice(STRUCK + HELD))][random.integers(4)]
        keys = random.integers(40, 60) + random.integers(0, 12, len(starts_s))
        notes = Notes.of(
            starts_s, random.uniform(0.08, 0.4, len(starts_s)), keys, random.uniform(40, 120, len(starts_s))
        )
        parts += [Part(notes, program)] * bool(len(notes))
    return Timed(parts, np.array([0.0, CLIP_S]), np.array([(1, 4, 2)] * 2), (CLIP_S, 0))


def _stray_strokes(random: Random) -> Timed:
    """Someone who tries out a drum kit."""
    starts_s = np.cumsum(0.05 + random.exponential(log_uniform(0.15, 0.8, random), 200))
    starts_s = starts_s[starts_s < CLIP_S - 0.1]
    keys = random.choice(random.choice([KICK, KICK, SNARE, SNARE, HAT, CLICK, TOMS[2]], 3), len(starts_s))
    notes = Notes.of(starts_s, 0.2, keys, 100 + random.normal(0, random.uniform(0, 10), len(starts_s)).clip(-25, 25))
    return _without_a_beat(random)._replace(parts=[Part(notes, SYNTHESISER if random.random() < 0.7 else None)])


def timed_clip(kind: str, folders: Folders, library: PassageLibrary, random: Random) -> Timed:
    composers: dict[str, Callable[[Random], Passage]] = {
        "composed": band, "bands": library.band, "groove": library.groove, "pop": library.pop_song,
        "classical": library.classical, "plain": plain_drums, "metronome": metronome, "counted": counted_bars,
        "pianist": library.pianist, "medley": library.medley, "exercise": partial(exercise, bars_of_each=(3, 7)),
        "changing band": partial(band, changes=(0.65, 0.35, 0)), "soloist": soloist, "odd": odd_band,
        "plain odd": partial(odd_band, is_plain=True), "shortened": partial(shortened, library),
        "figure": broken_chords,
    }  # fmt: skip
    if kind in composers:
        return _timed(composers[kind](random), kind in PLAIN_KINDS, random)
    if kind == "take":
        return _from_a_take(drawn_take(folders, random), random)
    return (_stray_strokes if kind == "strokes" else _without_a_beat)(random)
