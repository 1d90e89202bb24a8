"""Sequences of chords with what the network should say of each: real takes, scores played with rubato, and drills."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from agogic.bindings.chords import CHORD_S, PAST, Chords, hints, lag_bins
from agogic.engine.arrays import Floats, Integers
from agogic.engine.music.chords import chord_starts
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import NO_PEDALS_S, sustained
from agogic.plugins.tempo.network_outputs import BEAT, DOWNBEAT, FASTEST_BPM, PULSE, SLOWEST_BPM
from training.common.pickle_cache import cached_examples
from training.common.random_draws import Random, log_uniform
from training.rhythm.performances import CURVE_STEPS, Written, performed
from training.tempo.augmentation import targets
from training.tempo.midi_passages import PassageLibrary
from training.tempo.passage import UNKNOWN, Passage
from training.tempo.takes import Folders, Take, drawn_take, excerpt, in_counting_range, in_groups, in_parts
from training.tempo.timings import Timed, timed_clip

CHORDS, CLIP_CHORDS, CLIP_S = 224, 170, 42.0
ON_BEAT_S = 0.05
SCORE_BEATS = 80
TAKE_SHARE, SCORE_SHARE = 0.66, 0.2
DRILLS = {
    "composed": 0.12, "bands": 0.08, "groove": 0.06, "odd": 0.16, "plain odd": 0.04, "shortened": 0.14, "figure": 0.1,
    "exercise": 0.06, "metronome": 0.03, "counted": 0.05, "soloist": 0.04, "strokes": 0.05, "no beat": 0.07,
}  # fmt: skip
RANGE_CHANCE, RECOUNT_CHANCE, METRE_CHANCE = 0.2, 0.45, 0.12


class Material(NamedTuple):
    folders: Folders
    scores: list[Passage]
    drills: list[Timed]


class Sequence(NamedTuple):
    times_s: Floats
    features: Floats
    wanted: Floats


def material(folders: Folders, count: int) -> Material:
    random, library = np.random.default_rng(0), PassageLibrary(folders.train)
    sources = random.choice(["openscore", "quartets"], count, p=[0.85, 0.15]).tolist()
    kinds = random.choice(list(DRILLS), count, p=list(DRILLS.values())).tolist()
    scores = partial(map, partial(library.drawn, random=random, count=SCORE_BEATS), sources)
    drills = partial(map, partial(timed_clip, folders=folders, library=library, random=random), kinds)
    return Material(
        folders,
        cached_examples(folders.work / "scores.pickle", scores),
        [each for each in cached_examples(folders.work / "drills.pickle", drills) if each.parts],
    )


def _from_a_score(passage: Passage, random: Random) -> Take:
    notes = Notes.joined(part.notes for part in passage.parts)
    notes = notes[notes.start_s >= 0].in_time_order()
    bpm = np.clip(passage.bpm * np.exp(random.normal(0.1, 0.2)), SLOWEST_BPM, FASTEST_BPM)
    played, _, lifts_s, clock_s, *_ = performed(Written(notes, passage.beats, bpm, False), random)
    played = played.changed(
        velocity=np.clip(played.velocity, 12, 127) if played.velocity.any() else played.velocity + 80
    )
    falls_s = np.minimum(lifts_s[:-1] + random.uniform(0.08, 0.3), lifts_s[1:])
    return Take(played, np.column_stack([falls_s, lifts_s[1:]]), clock_s[:-1:CURVE_STEPS], passage.beats)


def _from_a_drill(drill: Timed, random: Random) -> Take:
    parts = [part for part in drill.parts if random.random() < 0.75] or drill.parts
    notes, stretch = Notes.joined(part.notes for part in parts).in_time_order(), np.exp(random.uniform(-0.1, 0.1))
    notes = Notes(stretch * notes.start_s, notes.duration_s, notes.key, notes.velocity * random.uniform(0.6, 1))
    return Take(notes, NO_PEDALS_S, stretch * drill.beats_s, drill.beats)


def _with_hints(take: Take, random: Random) -> tuple[Take, Floats]:
    """Now and then the player gives a metre, or a range, which may call for another count than the written one."""
    low_bpm, high_bpm = float(SLOWEST_BPM), float(FASTEST_BPM)
    if random.random() < RANGE_CHANCE:
        other = (in_parts if random.random() < 0.5 else in_groups)(take) if random.random() < RECOUNT_CHANCE else take
        if SLOWEST_BPM < (bpm := 60 / float(np.median(np.diff(other.beats_s)))) < FASTEST_BPM:
            widest = 2.4 if other is take else 1.7
            low_bpm = max(low_bpm, bpm / log_uniform(1.05, widest, random))
            take, high_bpm = other, min(high_bpm, bpm * log_uniform(1.05, widest, random))
    position, metre, subdivision = take.beats[len(take.beats) // 3]
    is_told = random.random() < METRE_CHANCE and position != UNKNOWN
    return take, hints(low_bpm, high_bpm, *((metre, subdivision) if is_told else (None, None)))


def sequence_of(take: Take, hinted: Floats, has_beat: bool = True) -> Sequence:
    notes = take.notes.changed(key=np.clip(take.notes.key, 0, 127))
    firsts = chord_starts(notes.start_s, CHORD_S, CHORD_S)
    rows = np.column_stack([notes.start_s, notes.end_s, notes.key, notes.velocity])
    chords = Chords([chord.tolist() for chord in np.split(rows, firsts[1:])], take.pedals_s.ravel().tolist())
    features = np.array([chords.features(chord) for chord in range(min(len(firsts), CLIP_CHORDS))])
    times_s = notes.start_s[firsts][:CLIP_CHORDS] + 0.008
    wanted = targets(Timed([], take.beats_s, take.beats, (-np.inf, np.inf if has_beat else -np.inf)), times_s, 1)
    count = np.interp(times_s, take.beats_s, np.arange(len(take.beats_s)))
    nearest = count.round().astype(int)
    wanted[:, BEAT] = wanted[:, PULSE] * (abs(take.beats_s[nearest] - times_s) < ON_BEAT_S)
    wanted[:, DOWNBEAT] = 0 * wanted[:, DOWNBEAT] + wanted[:, BEAT] * (take.beats[nearest, 0] == 1)
    coming_s = np.append(take.beats_s, np.inf)[np.searchsorted(take.beats_s, times_s + ON_BEAT_S)]
    rests = np.append(coming_s[:-1] < times_s[1:] - ON_BEAT_S, np.nan)
    kept = (times_s < take.beats_s[-1]) | (not has_beat)
    features = np.column_stack([features, np.tile(hinted, (len(features), 1))])
    return Sequence(times_s[kept], features[kept], np.column_stack([wanted, rests])[kept])


def _clip(source: Material, random: Random) -> Sequence:
    if (chance := random.random()) < TAKE_SHARE:
        take = excerpt(drawn_take(source.folders, random), CLIP_S, random)
    elif chance < TAKE_SHARE + SCORE_SHARE:
        take = in_counting_range(_from_a_score(source.scores[random.integers(len(source.scores))], random))
    else:
        drill = source.drills[random.integers(len(source.drills))]
        take = _from_a_drill(drill, random)
        if drill.music_s[0] > drill.music_s[1]:
            return sequence_of(take, hints(SLOWEST_BPM, FASTEST_BPM, None, None), has_beat=False)
    if random.random() < 0.2:  # Some files have no pedal, and some have it in their lengths.
        notes = sustained(take.notes, take.pedals_s) if random.random() < 0.3 else take.notes
        take = take._replace(notes=notes, pedals_s=NO_PEDALS_S)
    return sequence_of(*_with_hints(take._replace(notes=take.notes[: 4 * CLIP_CHORDS]), random))


def past_lag_bins(times_s: Floats) -> Integers:
    return lag_bins(times_s[:, None] - sliding_window_view(np.append(np.full(PAST, -np.inf), times_s[:-1]), PAST))


def training_row(source: Material, random: Random) -> tuple[Floats, Integers, Floats]:
    """CHORDS of one clip after another: their features, the lags of those before them, and what is wanted."""
    clips: list[Sequence] = []
    end_s = 0.0
    while sum(len(clip.times_s) for clip in clips) < CHORDS:
        if len((clip := _clip(source, random)).times_s):
            clips.append(clip._replace(times_s=clip.times_s - clip.times_s[0] + end_s))
            end_s = clips[-1].times_s[-1] + random.uniform(2, 8)
    times_s, features, wanted = (np.concatenate(column)[:CHORDS] for column in zip(*clips, strict=True))
    return features, past_lag_bins(times_s), wanted.astype(np.float32)
