"""Training examples for beats: timed clips that are played, mixed, recorded and analysed."""

from typing import NamedTuple

import numpy as np
import soxr
from scipy.signal import butter, sosfilt

from agogic.engine.arrays import Floats, Integers
from agogic.engine.chain import Chain
from agogic.engine.dsp.resampling import ANALYSIS_RATE_HZ
from agogic.engine.events import CONTROL
from agogic.engine.files.general_midi import DRUM_CHANNEL
from agogic.engine.hosts.offline import OfflineHost
from agogic.engine.music.notes import Notes
from agogic.engine.music.score import Score
from agogic.offline.corpora.library import load_corpus
from agogic.plugins.piano.plugin import Piano
from agogic.plugins.tempo.features import SpectrumStream
from training.common.parts import SOLOIST, SYNTHESISER, Part, score_of
from training.common.random_draws import Random, log_uniform
from training.common.recording_damage import coloured_noise, in_a_room, recorded
from training.common.soloist import play_line
from training.common.sound_fonts import SOUND_FONTS, play_sound_font
from training.tempo.drum_machine import play_drums
from training.tempo.midi_passages import PassageLibrary
from training.tempo.noises import NOISES
from training.tempo.passage import CLIP_S
from training.tempo.takes import Folders
from training.tempo.timings import PLAIN_KINDS, Timed, timed_clip

PAN = 10


class Example(NamedTuple):
    levels_db: Floats
    beats_s: Floats
    beats: Integers
    music_s: tuple[float, float]
    kind: str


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
    kinds = random.choice(list(shares), count, p=list(shares.values())).tolist()
    clips = [timed_clip(kind, folders, library, random) for kind in kinds]
    return [_example(*each, random) for each in zip(kinds, clips, _played(player, clips, random), strict=True)]
