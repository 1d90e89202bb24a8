"""Training examples for onsets: excerpts of the training MIDI as bands, ensembles, solos and drums, and plain noise."""

from collections.abc import Iterator, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soxr

from agogic.engine.arrays import Floats
from agogic.engine.dsp.resampling import ANALYSIS_RATE_HZ
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from agogic.plugins.onsets.features import LevelStream, Search
from training.common.bursts import play_bursts
from training.common.parts import HAND_DRUMS, HELD, SOLOIST, STRUCK, SYNTHESISER, Part, parts_of, score_of, top_line
from training.common.recording_damage import recorded
from training.common.soloist import play_line
from training.common.sound_fonts import play_sound_font

CLIP_S, LEAD_IN_S, ATOM_COUNTS = 5, 1.5, (80, 80, 80, 40, 15)
KINDS = {"bands": 0.25, "pop909": 0.27, "giantmidi": 0.1, "openscore": 0.1, "solo": 0.15, "groove": 0.07, "noise": 0.06}


class Example(NamedTuple):
    levels_db: Floats
    loud_db: Floats
    onsets_s: Floats


@cache
def _parts_of(path: Path) -> list[Part]:
    return parts_of(MidiFile(path, with_drums=True).score)


def _excerpt(path: Path, random: np.random.Generator) -> list[Part]:
    parts, stretch = _parts_of(path), np.exp(random.uniform(-0.25, 0.25))
    first_s = random.choice(np.concatenate([part.notes.start_s for part in parts])) - random.uniform(0, 2)
    looseness_s, shift, kept = random.uniform(0, 0.007), random.integers(-5, 6), []
    for notes, program in parts:
        notes = notes.changed(start_s=(notes.start_s - first_s) * stretch, duration_s=notes.duration_s * stretch)
        notes = notes[(notes.start_s > 0.05) & (notes.start_s < LEAD_IN_S + CLIP_S - 0.1) & (notes.velocity > 24)]
        starts_s = notes.start_s + random.normal(0, looseness_s, len(notes))
        velocities = notes.velocity + random.uniform(-10, 20) + random.normal(0, 7, len(notes))
        keys = notes.key + (0 if program is None else shift)
        played = Notes(starts_s, notes.duration_s.clip(0.05, 9), keys.clip(0, 127), velocities.clip(30, 127))
        kept += [Part(played[np.argsort(starts_s)], program)] * bool(len(played))
    return kept


def _on_hand_drums(notes: Notes, random: np.random.Generator) -> Notes:
    stand_ins = random.choice(HAND_DRUMS, 128).astype(float)
    return notes.changed(key=stand_ins[notes.key.astype(int)])


def _arrangement(kind: str, paths: dict[str, list[Path]], random: np.random.Generator) -> list[Part]:
    def drawn(source: str) -> list[Part]:
        return _excerpt(paths[source][random.integers(len(paths[source]))], random)

    def instrument(held_share: float) -> int:
        return int(random.choice(HELD if random.random() < held_share else STRUCK))

    def drums() -> list[Part]:
        takes = [part.notes for part in drawn("groove")]
        if random.random() < 0.35:
            takes = [_on_hand_drums(notes, random) for notes in takes]
        return [Part(notes, SYNTHESISER if random.random() < 0.3 else None) for notes in takes]

    if kind in ("noise", "groove"):
        return drums() if kind == "groove" else []
    if kind == "solo":
        program = SOLOIST if random.random() < 0.55 else SYNTHESISER if random.random() < 0.3 else instrument(0.55)
        return [
            Part(top_line(notes, random), program)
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
        parts[0] = Part(top_line(parts[0].notes, random), SOLOIST)
    return parts + (drums() if kind == "pop909" and random.random() < 0.7 else [])


def _example(parts: list[Part], played: Floats, search: Search, random: np.random.Generator) -> Example:
    mono = played.mean(axis=1).astype(float) * any(part.program not in (SOLOIST, SYNTHESISER) for part in parts)
    for notes, program in (part for part in parts if part.program in (SOLOIST, SYNTHESISER)):
        line = (play_line if program == SOLOIST else play_bursts)(
            notes, len(mono) / ANALYSIS_RATE_HZ, ANALYSIS_RATE_HZ, random
        )
        mono += line / (line.std() + 1e-9) * (mono.std() or 1) * 10 ** (random.uniform(-5, 6) / 20)
    onsets_s = np.sort(np.concatenate([[], *(part.notes.start_s for part in parts)]))
    speed = 2 ** random.uniform(-0.15, 0.15)
    mono, onsets_s = soxr.resample(mono, ANALYSIS_RATE_HZ * speed, ANALYSIS_RATE_HZ, "MQ"), onsets_s / speed
    # A file may begin in mid-note, or with its very first note.
    first_s = onsets_s[0] - random.choice([0, 0.02, 0.3]) if len(onsets_s) and random.random() < 0.3 else LEAD_IN_S
    first = max(0, round(min(first_s, LEAD_IN_S) * ANALYSIS_RATE_HZ))
    samples = recorded(mono, ANALYSIS_RATE_HZ, random)[first:].astype(np.float32)
    steps = LevelStream(search).push(samples, random.choice(ATOM_COUNTS))
    onsets_s = onsets_s - first / ANALYSIS_RATE_HZ
    return Example(steps["db"].astype(np.float16), steps["loud_db"].copy(), onsets_s[onsets_s > -0.005])


def examples(
    folder: Path, fonts: Sequence[str], clips_each: int, search: Search, random: np.random.Generator
) -> Iterator[Example]:
    """A font may be named more than once."""
    paths = {kind: sorted((folder / kind).rglob("*.mid")) for kind in KINDS}
    for font in fonts:
        kinds = random.choice(list(KINDS), clips_each, p=list(KINDS.values()))
        clips = [_arrangement(str(kind), paths, random) for kind in kinds]
        scores = [score_of(parts, LEAD_IN_S + CLIP_S, random) for parts in clips]
        for parts, played in zip(clips, play_sound_font(font, scores, ANALYSIS_RATE_HZ), strict=True):
            yield _example(parts, played, search, random)
