"""Training examples for beats: passages given a timing, played, mixed, recorded and analysed."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from agogic.engine.arrays import Floats, Integers
from agogic.engine.chain import Chain
from agogic.engine.dsp.resampling import ANALYSIS_RATE_HZ
from agogic.engine.events import CONTROL
from agogic.engine.files.general_midi import DRUM_CHANNEL
from agogic.engine.hosts.offline import OfflineHost
from agogic.engine.music.metres import EIGHTHS
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import sustained
from agogic.engine.music.score import Score
from agogic.offline.corpora.library import load_corpus
from agogic.plugins.piano.plugin import Piano
from agogic.plugins.tempo.features import SpectrumStream
from training.common.parts import HELD, SOLOIST, STRUCK, SYNTHESISER, Part, score_of, top_line
from training.common.random_draws import Random, log_uniform
from training.common.recording_damage import coloured_noise, in_a_room, recorded
from training.common.soloist import play_line
from training.common.sound_fonts import SOUND_FONTS, play_sound_font
from training.tempo.band import band, plain_drums, soloist
from training.tempo.drum_machine import play_drums
from training.tempo.midi_passages import PassageLibrary
from training.tempo.noises import NOISES
from training.tempo.odd_bars import odd_band, shortened
from training.tempo.passage import CLICK, CLIP_S, HAT, KICK, SNARE, TOMS, Passage
from training.tempo.plain_beats import broken_chords, counted_bars, exercise, metronome
from training.tempo.takes import Folders, Take, drawn_take, excerpt

PLAIN_KINDS = ("plain", "metronome", "counted", "plain odd", "strokes")
SOLO_PROGRAMS = (0, 0, 0, 0, 0, 1, 2, 4, 6, 11, 19, 21, 24, 24, 25, 46)
PAN = 10
SWAYING = 0.08


class Timed(NamedTuple):
    parts: list[Part]
    """As they are played, and no longer at one beat a second."""
    beats_s: Floats
    beats: Integers
    music_s: tuple[float, float]
    """From when to when there is a beat to follow."""


class Example(NamedTuple):
    levels_db: Floats
    beats_s: Floats
    beats: Integers
    music_s: tuple[float, float]
    kind: str


def _beat_times_s(passage: Passage, change_chance: float, random: Random) -> Floats:
    count = len(passage.beats)
    wander = gaussian_filter1d(random.standard_normal(count), random.uniform(1, 5))
    periods_s = 60 / passage.bpm * np.exp(passage.rubato * (wander / wander.std() + random.normal(0, 0.4, count)))
    if passage.rubato > SWAYING:  # A phrase that pushes on and holds back, again and again.
        turns = np.arange(count) / random.choice([8, 12, 16, random.uniform(6, 24)]) + random.random()
        periods_s = 60 / passage.bpm * np.exp(passage.rubato * (np.sin(2 * np.pi * turns) + 0.25 * wander / wander.std()))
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
    looseness_s = random.choice([0, 0, 0.006] if is_plain else [0.001, 0.005, 0.01]) + 0.15 * min(SWAYING, passage.rubato)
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


def _panned_score(parts: list[Part], random: Random) -> Score:
    """Drums to the left and all else to the right, so that one rendering gives two tracks to mix."""
    pitched = [part for part in parts if part.program is not None and part.program >= 0]
    score = score_of(pitched[:15] + [part for part in parts if part.program is None], CLIP_S, random)
    pans = [(CONTROL | channel, PAN, 0 if channel == DRUM_CHANNEL else 127) for channel in range(16)]
    return Score(np.append(np.zeros(16), score.times_s), np.vstack([pans, score.messages]), CLIP_S)


def _with_effects(track: Floats, level_db: float, random: Random) -> Floats:
    """Brighter or duller, and sometimes overdriven or echoing."""
    track = track / track.std()
    lows = sosfilt(butter(1, log_uniform(100, 4000, random), fs=ANALYSIS_RATE_HZ, output="sos"), track)
    track = lows + (track - lows) * 10 ** (random.uniform(-8, 12) / 20)
    if random.random() < 0.2:
        track = np.tanh(track / track.std() * log_uniform(0.3, 4, random))
    if random.random() < 0.1:
        delay = round(random.uniform(0.06, 0.4) * ANALYSIS_RATE_HZ)
        track[delay:] += random.uniform(0.1, 0.4) * track[:-delay]
    return track / track.std() * 10 ** (level_db / 20)


def _mixed(parts: list[Part], played: Floats, random: Random) -> Floats:
    frames, tracks = len(played), []
    if any(program is None for _, program in parts):
        tracks.append((played[:, 0], random.uniform(-13, 4)))
    if any(program is not None and program >= 0 for _, program in parts):
        tracks.append((played[:, 1], 0.0))
    if machine := [notes for notes, program in parts if program == SYNTHESISER]:
        tracks.append((play_drums(Notes.joined(machine), frames, ANALYSIS_RATE_HZ, random), random.uniform(-8, 5)))
    for notes in (notes for notes, program in parts if program == SOLOIST):
        tracks.append((play_line(notes, frames / ANALYSIS_RATE_HZ, ANALYSIS_RATE_HZ, random), random.uniform(-8, 4)))
    return sum((_with_effects(track, db, random) for track, db in tracks if track.std() > 1e-7), np.zeros(frames))


def _from_across_the_room(mono: Floats, random: Random) -> Floats:
    band_hz = (log_uniform(60, 400, random), log_uniform(3000, 10000, random))
    mono = sosfilt(
        butter(2, band_hz, "band", fs=ANALYSIS_RATE_HZ, output="sos"),
        in_a_room(mono, ANALYSIS_RATE_HZ, random, (-3, 12)),
    )
    return mono + coloured_noise(len(mono), ANALYSIS_RATE_HZ, random) * mono.std() * 10 ** (-random.uniform(8, 25) / 20)


def _example(kind: str, timed: Timed, played: Floats, random: Random) -> Example:
    speed = 2 ** random.uniform(-0.12, 0.08)
    mixed = NOISES[kind](random) if kind in NOISES else _mixed(timed.parts, played, random)
    mono = soxr.resample(mixed, ANALYSIS_RATE_HZ * speed, ANALYSIS_RATE_HZ, "LQ")
    if mono.any() and random.random() < 0.25:
        mono = _from_across_the_room(mono, random)
    is_dry = mono.any() and random.random() < (0.4 if kind in PLAIN_KINDS else 0.1)
    mono = mono / mono.std() * 0.05 if is_dry else recorded(mono, ANALYSIS_RATE_HZ, random)
    levels_db = SpectrumStream().push(mono.astype(np.float32)).astype(np.float16)
    return Example(
        levels_db, timed.beats_s / speed, timed.beats, (timed.music_s[0] / speed, timed.music_s[1] / speed), kind
    )


def _played(player: str, clips: list[Timed], random: Random) -> list[Floats]:
    if player in SOUND_FONTS:
        return play_sound_font(player, [_panned_score(clip.parts, random) for clip in clips], ANALYSIS_RATE_HZ)
    host, frames = OfflineHost(Chain([Piano(load_corpus(player))], ANALYSIS_RATE_HZ)), round(CLIP_S * ANALYSIS_RATE_HZ)
    scores = (Score.from_notes(Notes.joined(part.notes for part in clip.parts))[0] for clip in clips)
    sounds = (np.vstack(list(host.play(score)))[:frames] for score in scores)
    return [np.pad(sound, ((0, frames - len(sound)), (0, 0))) for sound in sounds]


def examples(folders: Folders, shares: dict[str, float], player: str, count: int, seed: int) -> list[Example]:
    """`shares` gives the chance of each kind. The player is a sound font, or one of our pianos."""
    random, library = np.random.default_rng(seed), PassageLibrary(folders.train)
    composers: dict[str, Callable[[Random], Passage]] = {
        "composed": band, "bands": library.band, "groove": library.groove, "pop": library.pop_song,
        "classical": library.classical, "plain": plain_drums, "metronome": metronome, "counted": counted_bars,
        "pianist": library.pianist, "medley": library.medley, "exercise": partial(exercise, bars_of_each=(3, 7)),
        "changing band": partial(band, changes=(0.65, 0.35, 0)), "soloist": soloist, "odd": odd_band,
        "plain odd": partial(odd_band, is_plain=True), "shortened": partial(shortened, library),
        "figure": broken_chords,
    }  # fmt: skip

    def clip_of(kind: str) -> Timed:
        if kind in composers:
            return _timed(composers[kind](random), kind in PLAIN_KINDS, random)
        if kind == "take":
            return _from_a_take(drawn_take(folders, random), random)
        return (_stray_strokes if kind == "strokes" else _without_a_beat)(random)

    kinds = random.choice(list(shares), count, p=list(shares.values())).tolist()
    clips = [clip_of(kind) for kind in kinds]
    return [_example(*each, random) for each in zip(kinds, clips, _played(player, clips, random), strict=True)]
