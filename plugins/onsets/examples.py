"""Training examples for onsets: excerpts of the training MIDI as bands, ensembles, solos and drums, and plain noise."""

from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.signal import butter, sosfilt

from ...engine.arrays import Floats
from ...engine.events import CONTROL, NOTE_OFF, NOTE_ON, PROGRAM_CHANGE, VOLUME
from ...engine.files.midi import DRUM_CHANNEL, MidiFile
from ...engine.score import Score
from ..learning.bursts import play_bursts
from ..learning.material import SOUND_FONTS, coloured_noise, in_a_room, play_sound_font
from ..learning.soloist import play_line
from .bands import AtomStream
from .features import LevelStream
from .framing import RATE_HZ

CLIP_S, LEAD_IN_S, CLIPS_AT_ONCE = 5, 1.5, 300
KINDS = {"bands": 0.25, "pop909": 0.27, "giantmidi": 0.1, "openscore": 0.1, "solo": 0.15, "groove": 0.07, "noise": 0.06}
# General MIDI programs. Pads, effects and slow strings have no onset where their notes begin.
STRUCK = [*range(16), *range(24, 40), 45, 46, 47, *range(104, 109), 112, 114, 115, 116]
HELD = [*range(16, 24), *range(40, 44), 48, 53, *range(56, 64), *range(64, 82), 109, 110, 111]
HAND_DRUMS = [37, 39, 54, 56, *range(60, 71), 75, 76, 77, 82, 85]
SOLOIST, SYNTHESISER = -1, -2
"""Programs that no sound font plays."""
PITCH_BEND = 0xE0


class Part(NamedTuple):
    notes: Floats
    program: int | None
    """None for drums."""


class Example(NamedTuple):
    levels_db: Floats
    loud_db: Floats
    onsets_s: Floats


@cache
def _parts_of(path: Path) -> list[Part]:
    score = MidiFile(path, with_drums=True).score
    notes, channels = np.nan_to_num(score.notes(), nan=0.2), score.messages[score.note_indices()[0], 0] & 0x0F
    programs = {
        status & 0x0F: number for status, number, _ in score.messages.tolist() if status & 0xF0 == PROGRAM_CHANGE
    }
    return [Part(notes[channels == n], None if n == DRUM_CHANNEL else programs.get(n, 0)) for n in np.unique(channels)]


def _excerpt(path: Path, random: np.random.Generator) -> list[Part]:
    parts, stretch = _parts_of(path), np.exp(random.uniform(-0.25, 0.25))
    first_s = random.choice(np.concatenate([part.notes[:, 0] for part in parts])) - random.uniform(0, 2)
    looseness_s, shift, kept = random.uniform(0, 0.007), random.integers(-5, 6), []
    for notes, program in parts:
        notes = (notes - np.array([first_s, 0, 0 if program is None else -shift, 0])) * (stretch, stretch, 1, 1)
        notes = notes[(notes[:, 0] > 0.05) & (notes[:, 0] < LEAD_IN_S + CLIP_S - 0.1) & (notes[:, 3] > 24)]
        notes[:, 0] += random.normal(0, looseness_s, len(notes))
        notes[:, 3] = np.clip(notes[:, 3] + random.uniform(-10, 20) + random.normal(0, 7, len(notes)), 30, 127)
        notes[:, 1:3] = np.clip(notes[:, 1:3], (0.05, 0), (9, 127))
        kept += [Part(notes[np.argsort(notes[:, 0])], program)] * bool(len(notes))
    return kept


def _top_line(notes: Floats, random: np.random.Generator) -> Floats:
    tops = np.array(
        [chord[chord[:, 2].argmax()] for chord in np.split(notes, np.flatnonzero(np.diff(notes[:, 0]) > 0.07) + 1)]
    )
    tops[:, 1] = np.minimum(tops[:, 1] * random.uniform(0.8, 2), np.diff(tops[:, 0], append=np.inf))
    tops[:, 2] = np.clip(tops[:, 2] + np.round(random.uniform(50, 76) - tops[:, 2].mean()), 36, 96)
    return tops


def _arrangement(kind: str, paths: dict[str, list[Path]], random: np.random.Generator) -> list[Part]:
    def drawn(source: str) -> list[Part]:
        return _excerpt(paths[source][random.integers(len(paths[source]))], random)

    def instrument(held_share: float) -> int:
        return int(random.choice(HELD if random.random() < held_share else STRUCK))

    def drums() -> list[Part]:
        parts = drawn("groove")
        if random.random() < 0.35:
            for notes, _ in parts:
                notes[:, 2] = random.choice(HAND_DRUMS, 128)[notes[:, 2].astype(int)]
        return [Part(notes, SYNTHESISER if random.random() < 0.3 else None) for notes, _ in parts]

    if kind in ("noise", "groove"):
        return drums() if kind == "groove" else []
    if kind == "solo":
        program = SOLOIST if random.random() < 0.55 else SYNTHESISER if random.random() < 0.3 else instrument(0.55)
        return [
            Part(_top_line(notes, random), program)
            for notes, _ in drawn(str(random.choice(["openscore", "pop909"])))[:1]
        ]
    parts = drawn(kind)
    if kind == "bands":
        parts = [
            Part(n, p if p is None or (p in STRUCK + HELD and random.random() < 0.6) else instrument(0.3))
            for n, p in parts
        ]
    elif kind == "giantmidi":
        parts = [Part(notes, int(random.choice([0, 0, 1, 24, 25, instrument(0)]))) for notes, _ in parts]
    else:
        parts = [Part(notes, instrument(0.6 if kind == "openscore" else 0.15)) for notes, _ in parts]
    if parts and parts[0].program is not None and kind != "giantmidi" and random.random() < 0.6:
        parts[0] = Part(_top_line(parts[0].notes, random), SOLOIST)
    return parts + (drums() if kind == "pop909" and random.random() < 0.7 else [])


def _score(parts: list[Part], random: np.random.Generator) -> Score:
    """With a level for each part, and vibrato for some."""
    end_s, events = LEAD_IN_S + CLIP_S, [np.array([(0, CONTROL, VOLUME, 100)], float)]
    channels = (channel for channel in range(16) if channel != DRUM_CHANNEL)
    for notes, program in (part for part in parts if part.program not in (SOLOIST, SYNTHESISER)):
        channel = DRUM_CHANNEL if program is None else next(channels)
        number = random.choice([0, 8, 16, 24, 25, 32, 40]) if program is None else program
        events.append(
            np.array(
                [(0, PROGRAM_CHANGE | channel, number, 0), (0, CONTROL | channel, VOLUME, random.integers(75, 115))]
            )
        )
        times_s = np.arange(0, end_s, 0.012 if program in HELD or random.random() < 0.1 else end_s)
        bends = (
            8192
            + random.uniform(0, 1500) * np.sin(2 * np.pi * random.uniform(4, 7) * times_s) * np.sin(2 * times_s) ** 2
        )
        events.append(np.column_stack([times_s, 0 * bends + (PITCH_BEND | channel), bends % 128, bends // 128]))
        for status, at_s in ((NOTE_OFF, np.minimum(end_s, notes[:, 0] + notes[:, 1] - 0.002)), (NOTE_ON, notes[:, 0])):
            events.append(np.column_stack([at_s, 0 * at_s + (status | channel), notes[:, 2:]]))
    rows = np.vstack(events)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    return Score(rows[:, 0], rows[:, 1:].astype(int), end_s)


def _hum(frames: int, random: np.random.Generator) -> Floats:
    radians, slope = 2 * np.pi * random.choice([50, 60, 100, 120]) * np.arange(frames) / RATE_HZ, random.uniform(0, 2)
    numbers = range(1, random.choice([2, 4, 8, 30]))
    return sum(
        (random.random() / n**slope * np.sin(n * radians + random.uniform(0, 7) * (slope > 1)) for n in numbers),
        0 * radians,
    )


def _recorded(mono: Floats, random: np.random.Generator) -> Floats:
    """Through a room, a compressor, distortion, noise and a narrow band, each only sometimes."""
    if not mono.any():
        hiss, hum = coloured_noise(len(mono), RATE_HZ, random), _hum(len(mono), random)
        mono = (hiss, hiss, hum, hum + 10 ** random.uniform(-4, 0) * hiss)[random.integers(4)]
    else:
        mono = in_a_room(mono, RATE_HZ, random) if random.random() < 0.75 else mono
        mono = mono / mono.std()
        if random.random() < 0.4:
            mono = mono / uniform_filter1d(maximum_filter1d(abs(mono) + 0.5, 1000), 1000) ** random.uniform(0.3, 0.9)
        if random.random() < 0.25:
            mono = np.tanh(mono / mono.std() * random.uniform(0.2, 1.2))
        if random.random() < 0.7:
            mono = mono + coloured_noise(len(mono), RATE_HZ, random) * mono.std() * 10 ** (-random.uniform(15, 60) / 20)
    if random.random() < 0.2:
        mono = sosfilt(butter(8, random.uniform(3500, 10000), fs=RATE_HZ, output="sos"), mono)
    return mono / mono.std() * 10 ** random.uniform(-2.8, -0.7)


def _example(parts: list[Part], played: Floats, random: np.random.Generator) -> Example:
    mono = played.mean(axis=1).astype(float) * any(part.program not in (SOLOIST, SYNTHESISER) for part in parts)
    for notes, program in (part for part in parts if part.program in (SOLOIST, SYNTHESISER)):
        line = (play_line if program == SOLOIST else play_bursts)(notes, len(mono) / RATE_HZ, RATE_HZ, random)
        mono += line / (line.std() + 1e-9) * (mono.std() or 1) * 10 ** (random.uniform(-5, 6) / 20)
    onsets_s = np.sort(np.concatenate([[], *(part.notes[:, 0] for part in parts)]))
    speed = 2 ** random.uniform(-0.15, 0.15)
    mono, onsets_s = soxr.resample(mono, RATE_HZ * speed, RATE_HZ, "MQ"), onsets_s / speed
    # A file may begin in mid-note, or with its very first note.
    first_s = onsets_s[0] - random.choice([0, 0.02, 0.3]) if len(onsets_s) and random.random() < 0.3 else LEAD_IN_S
    first = max(0, round(min(first_s, LEAD_IN_S) * RATE_HZ))
    samples = _recorded(mono, random)[first:].astype(np.float32)
    atoms = AtomStream().push(samples, random.choice([80, 80, 80, 40, 15]))
    levels_db, loud_db = LevelStream().push(samples, atoms)
    onsets_s = onsets_s - first / RATE_HZ
    return Example(levels_db.astype(np.float16), loud_db, onsets_s[onsets_s > -0.005])


def examples(folder: Path, count: int, random: np.random.Generator) -> Iterator[Example]:
    paths = {kind: sorted((folder / kind).rglob("*.mid")) for kind in KINDS}
    for number in range(count // CLIPS_AT_ONCE):
        kinds = random.choice(list(KINDS), CLIPS_AT_ONCE, p=list(KINDS.values()))
        clips = [_arrangement(str(kind), paths, random) for kind in kinds]
        font = list(SOUND_FONTS)[number % len(SOUND_FONTS)]
        for parts, played in zip(
            clips, play_sound_font(font, [_score(parts, random) for parts in clips], RATE_HZ), strict=True
        ):
            yield _example(parts, played, random)
