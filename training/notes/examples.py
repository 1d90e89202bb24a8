"""Training examples for transcription: excerpts of the training MIDI, varied, played and recorded in many ways."""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from pathlib import Path

import numpy as np
import soxr

from agogic.engine.arrays import Floats
from agogic.engine.chain import Chain
from agogic.engine.events import PROGRAM_CHANGE
from agogic.engine.files.midi import MidiFile
from agogic.engine.hosts.offline import PLAYING_STEP_FRAMES, OfflineHost
from agogic.engine.music.keys import PIANO_KEYS
from agogic.engine.music.notes import Notes
from agogic.engine.music.pedal import pedal_spans_s, sustained
from agogic.engine.music.score import Score
from agogic.offline.corpora.library import SALAMANDER, load_corpus
from agogic.offline.notes import features
from agogic.plugins.piano.plugin import Piano
from training.common.recording_damage import coloured_noise, in_a_room, scratched
from training.common.sound_fonts import play_sound_font

CLIP_S, PLAYED_RATE_HZ = 12, 22050
CLIP_FRAMES = round(CLIP_S * features.FRAME_RATE_HZ)
SOURCES = {"giantmidi": 0.5, "vienna4x22": 0.1, "pop909": 0.2, "openscore/lieder": 0.2}
# Grand, bright, electric grand, honky-tonk and tine pianos.
PROGRAMS = {0: 0.5, 1: 0.15, 2: 0.12, 3: 0.18, 4: 0.05}


@cache
def _notes_of(path: Path) -> tuple[Notes, Notes]:
    """As the fingers hold them, and as they sound with the pedal."""
    score = MidiFile(path).score
    notes = score.notes().with_known_durations(0.3)
    return notes, sustained(notes, pedal_spans_s(score))


def _without_overlaps(notes: Notes) -> Notes:
    """Key by key. Each ends before its key is struck again or the clip ends, and goes if that leaves too little."""
    notes = notes[np.lexsort((notes.start_s, notes.key))]
    is_struck_again = np.diff(notes.key, append=np.inf) == 0
    ends_s = np.where(is_struck_again, np.roll(notes.start_s, -1), CLIP_S)
    notes = notes.changed(duration_s=np.minimum(notes.duration_s, ends_s - notes.start_s - 0.002))
    return notes[notes.duration_s > 0.035]


def excerpt(path: Path, random: np.random.Generator) -> Notes:
    """Each note lasts as long as it sounds. Some excerpts are thinned to a melody or to single notes."""
    fingered, pedalled = _notes_of(path)
    stretch = np.exp(random.uniform(-0.35, 0.35))
    starts_s = (fingered.start_s - random.choice(fingered.start_s)) * stretch
    starts_s += random.choice([0, random.uniform(0, 1.5)], p=[0.2, 0.8])
    durations_s = pedalled.duration_s if random.random() < 0.6 else fingered.duration_s * random.uniform(0.5, 1.1)
    kept = (starts_s >= 0) & (starts_s < CLIP_S)
    texture = random.random()
    if texture < 0.15:
        by_pitch = np.lexsort((-fingered.key, np.round(starts_s / 0.08)))
        kept[by_pitch[1:][np.diff(np.round(starts_s / 0.08)[by_pitch]) == 0]] = False
    elif texture < 0.3:
        kept &= random.random(len(kept)) < random.uniform(0.03, 0.5)
    keys = fingered.key + (random.integers(-30, 31) if texture < 0.35 else random.integers(-7, 8))
    velocities = fingered.velocity + random.uniform(-20, 25) + random.normal(0, random.uniform(0, 12), len(keys))
    notes = Notes(starts_s, np.maximum(0.04, stretch * durations_s), keys, np.clip(velocities, 12, 127).round())
    return _without_overlaps(notes[kept & (keys >= PIANO_KEYS[0]) & (keys <= PIANO_KEYS[-1])])


def _played(player: str, clips: list[Notes], random: np.random.Generator) -> Iterator[Floats]:
    """Each clip is played some keys away and then sped up or slowed to its pitch, which makes another piano."""
    shifts = np.array([random.integers(-4, 5) for _ in clips])
    speeds = 2 ** ((shifts + random.normal(0, 0.1, len(clips))) / 12)
    scores = []
    for notes, shift, speed in zip(clips, shifts, speeds, strict=True):
        moved = notes.changed(start_s=notes.start_s * speed, duration_s=notes.duration_s * speed, key=notes.key - shift)
        score = Score.from_notes(moved)[0]
        program = (PROGRAM_CHANGE, random.choice(list(PROGRAMS), p=list(PROGRAMS.values())), 0)
        scores.append(Score(np.append(0, score.times_s), np.vstack([program, score.messages]), CLIP_S * speed))
    takes: list[Floats]
    if player == SALAMANDER:
        host = OfflineHost(Chain([Piano(load_corpus(player))], PLAYED_RATE_HZ))
        steps = round(1.4 * CLIP_S * PLAYED_RATE_HZ / PLAYING_STEP_FRAMES)
        takes = [np.vstack(list(islice(host.play(score), steps))) for score in scores]
    else:
        takes = play_sound_font(player, scores, PLAYED_RATE_HZ)
    frames = CLIP_S * features.RATE_HZ
    for audio, speed in zip(takes, speeds, strict=True):
        left_share = np.float32(random.random())
        mono = audio[:, 0] * left_share + audio[:, 1] * (1 - left_share)
        mono = soxr.resample(mono, PLAYED_RATE_HZ * speed, features.RATE_HZ, "MQ")[:frames]
        yield np.pad(mono, (0, frames - len(mono)))


def _damaged(mono: Floats, random: np.random.Generator) -> Floats:
    if random.random() < 0.65:
        mono = in_a_room(mono, features.RATE_HZ, random)
    if random.random() < 0.6:
        noise = coloured_noise(len(mono), features.RATE_HZ, random)
        mono = mono + noise * (mono.std() + 1e-5) * 10 ** (-random.uniform(8, 55) / 20)
    return scratched(mono, features.RATE_HZ, random) if random.random() < 0.25 else mono


def examples(
    folder: Path, players: Sequence[str], clips_each: int, random: np.random.Generator
) -> Iterator[tuple[Floats, Notes]]:
    """Pairs of a spectrogram, in dB from its loud level, and its notes. A player is Salamander or a sound font."""
    paths = {source: sorted((folder / source).rglob("*.mid")) for source in SOURCES}
    for player in players:
        sources = random.choice(list(SOURCES), clips_each, p=list(SOURCES.values()))
        clips = [excerpt(paths[source][random.integers(len(paths[source]))], random) for source in sources]
        for notes, mono in zip(clips, _played(player, clips, random), strict=True):
            levels = features.levels_db(_damaged(mono, random)[:, None])[:CLIP_FRAMES]
            yield (levels - features.loud_level_db(levels)).astype(np.float16), notes
