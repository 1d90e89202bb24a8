"""Passages from the training MIDI, with the beats and bars that their files give."""

import csv
from functools import cache
from pathlib import Path

import numpy as np

from agogic.engine.arrays import Floats, Integers
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from training.common.parts import HELD, SOLOIST, STRUCK, SYNTHESISER, Part, parts_of, top_line
from training.common.random_draws import Random
from training.tempo.band import BASSES, drum_notes, looped, pitched_parts, swung
from training.tempo.idioms import IDIOMS
from training.tempo.passage import CLAP, SNARE, Passage, beats_needed, delayed

GROOVE_IDIOMS = {
    "jazz": "jazz", "blues": "blues", "country": "country", "dance": "disco", "funk": "hip hop", "hiphop": "hip hop",
    "soul": "pop", "pop": "pop", "gospel": "pop", "punk": "metal", "reggae": "reggae", "rock": "rock",
}  # fmt: skip
# The drummers' kit has keys of its own for the edge of the hi-hat, and for a tom's rim.
GROOVE_KEYS = {22: 42, 26: 46, 58: 43}
ENSEMBLES = (
    [0], [0], [40, 40, 41, 42], [48], [48, 49, 48, 43], [73, 68, 71, 70], [6, 40, 48, 42], [56, 60, 57, 58], [24],
)  # fmt: skip


def _in_beats(parts: list[Part], beats_s: Floats) -> list[Part]:
    converted = []
    for notes, program in parts:
        starts, ends = np.interp([notes.start_s, notes.end_s], beats_s, np.arange(len(beats_s)))
        converted.append(Part(notes.changed(start_s=starts, duration_s=ends - starts), program))
    return converted


@cache
def _read_score(path: Path) -> tuple[list[Part], Integers, Floats]:
    """The parts, the beats and their times. A beat of a compound metre is a dotted note."""
    file = MidiFile(path, with_drums=True)
    times_s = np.linspace(0, file.score.end_s, 20000)
    quarters, metres, beats = file.quarters(times_s), file.metres(), []
    for (start, upper, lower), (end, _, _) in zip(metres, [*metres[1:], (quarters[-1], 0, 0)], strict=True):
        group = 3 if upper in (6, 9, 12) else 1
        for number, quarter in enumerate(np.arange(start, end - 1e-6, 4 * group / lower)):
            beats.append((quarter, number % (upper // group) + 1, upper // group, max(2, group)))
    table = np.array(beats).reshape(-1, 4)
    beats_s = np.interp(table[:, 0], quarters, times_s)
    return _in_beats(parts_of(file.score), beats_s) if beats else [], table[:, 1:].astype(int), beats_s


@cache
def _read_pop_song(path: Path) -> tuple[list[Part], Integers, Floats]:
    beats_s, _, is_downbeat = np.loadtxt(path.with_suffix(".beats.txt")).T
    lengths = np.diff(np.unique([0, *np.flatnonzero(is_downbeat), len(beats_s)]))
    beats = np.array([(n + 1, length, 2) for length in lengths for n in range(length)])
    return _in_beats(parts_of(MidiFile(path).score), beats_s), beats, beats_s


def _excerpt(
    parts: list[Part], beats: Integers, beats_s: Floats, random: Random, count: int | None = None
) -> Passage | None:
    """None if its bars are irregular, or its notes do not keep to the file's grid."""
    if len(beats) < 16:
        return None
    count = count or beats_needed(60 / float(np.median(np.diff(beats_s))))
    first = random.choice(np.flatnonzero(beats[: max(8, len(beats) - count), 0] == 1).tolist() or [0])
    beats, bpm = beats[first:][:count].copy(), 60 / float(np.median(np.diff(beats_s[first:][:count])))
    shifted = (Part(delayed(notes, -first), program) for notes, program in parts)
    parts = [
        Part(notes[(notes.start_s > -0.1) & (notes.start_s < len(beats) - 1)], program) for notes, program in shifted
    ]
    parts = [part for part in parts if len(part.notes)]
    starts = np.concatenate([[], *(part.notes.start_s for part in parts)])
    twelfths = np.bincount(np.round(starts * 12).astype(int) % 12, minlength=12)
    is_on_grid = len(starts) > len(beats) and twelfths[0] > max(0.2 * len(starts), 0.8 * twelfths[1:].max())
    is_usable = is_on_grid and np.isin(beats[:, 1], (2, 3, 4)).all() and 44 < bpm < 225
    return Passage(parts, beats, bpm, 0) if is_usable else None


class PassageLibrary:
    def __init__(self, folder: Path) -> None:
        self._paths = {name: sorted((folder / name).rglob("*.mid")) for name in ("bands", "pop909", "openscore")}
        self._paths["quartets"] = [path for path in self._paths["openscore"] if "quartets" in path.parts]
        with (folder / "groove" / "info.csv").open(encoding="utf-8") as table:
            takes = [row for row in csv.DictReader(table) if row["time_signature"] == "4-4"]
        self._grooves = [
            (folder / "groove" / row["midi_filename"], row["style"].split("/")[0])
            for row in takes
            if row["beat_type"] == "beat" and float(row["duration"]) > 20
        ]

    def drawn(self, source: str, random: Random, count: int | None = None) -> Passage:
        """As long as a clip, unless a count of beats is given."""
        while True:
            path = self._paths[source][random.integers(len(self._paths[source]))]
            if passage := _excerpt(*(_read_pop_song if source == "pop909" else _read_score)(path), random, count):
                return passage

    def band(self, random: Random) -> Passage:
        """Where the snare says that the file counts at half or double the tempo, another passage is drawn."""
        passage = self.drawn("bands", random)
        drums = Notes.joined(notes for notes, program in passage.parts if program is None)
        snares = drums.start_s[np.isin(drums.key, (SNARE, CLAP, 40))]
        if len(snares) and max(np.mean(abs(snares % 4 - 2) < 0.1), np.mean(abs(snares % 1 - 0.5) < 0.1)) > 0.6:
            return self.band(random)
        parts = [
            Part(notes, program if program is None or random.random() < 0.6 else int(random.choice(STRUCK + HELD)))
            for notes, program in passage.parts
            if random.random() < 0.9
        ]
        return passage._replace(parts=parts or passage.parts, rubato=random.choice([0, 0.005, 0.015]))

    def groove(self, random: Random) -> Passage:
        """A drummer, most often with a band."""
        path, style = self._grooves[random.integers(len(self._grooves))]
        passage = _excerpt(*_read_score(path), random)
        if passage is None:
            return self.groove(random)
        notes, idiom = passage.parts[0].notes, IDIOMS[GROOVE_IDIOMS.get(style, "latin")]
        notes = notes.changed(key=np.array([GROOVE_KEYS.get(key, key) for key in notes.key], float))
        shares = notes.start_s % 1
        swings = np.mean(abs(shares - 0.66) < 0.06) > 1.5 * np.mean(abs(shares - 0.5) < 0.06)
        others = pitched_parts(idiom, len(passage.beats) // 4, random) if random.random() < 0.8 else []
        passage = swung(
            passage._replace(parts=others), idiom._replace(swung_eighths=swings, swung_sixteenths=0), random
        )
        drums = Part(notes, SYNTHESISER if random.random() < 0.15 else None)
        return passage._replace(parts=[drums, *passage.parts], rubato=random.choice([0, 0.005, 0.015]))

    def pop_song(self, random: Random) -> Passage:
        passage = self.drawn("pop909", random)
        (melody, _), *others = passage.parts
        parts = [
            Part(top_line(melody, random), SOLOIST if random.random() < 0.65 else int(random.choice(HELD + STRUCK)))
        ]
        parts += [
            Part(notes, int(random.choice([0, 0, 4, 24, 25, 27, random.choice(STRUCK + HELD)]))) for notes, _ in others
        ]
        bars, piano = len(passage.beats) // 4, passage.parts[-1].notes
        is_straight = np.mean(abs(piano.start_s % 1 - 0.5) < 0.08) >= np.mean(abs(piano.start_s % 1 - 0.66) < 0.05)
        passage.beats[:, 2] = 2 if is_straight else 3
        if is_straight and (passage.beats[:, 1] == 4).all() and random.random() < 0.55:
            idiom = IDIOMS["ballad" if passage.bpm < 88 else str(random.choice(["pop", "rock", "disco"]))]
            starts = looped(idiom.bass, bars, random)
            keys = [piano.key[abs(piano.start_s - start // 2 * 2 - 0.7) < 0.9].min(initial=60) for start in starts]
            bass = Notes.of(starts, 0.9 * np.diff(starts, append=4 * bars), 28 + (np.array(keys) - 28) % 12, 95)
            drums = Part(drum_notes(idiom, bars, random), SYNTHESISER if random.random() < 0.3 else None)
            parts += [Part(bass, int(random.choice(BASSES))), drums]
            return passage._replace(parts=parts)
        return passage._replace(parts=parts, rubato=random.uniform(0, 0.05))

    def classical(self, random: Random) -> Passage:
        """The scores have no dynamics, so they get swells and slight accents."""
        is_quartet = random.random() < 0.4
        passage = self.drawn("quartets" if is_quartet else "openscore", random)
        ensemble = ENSEMBLES[random.integers(len(ENSEMBLES)) if is_quartet or random.random() < 0.4 else 0]
        count, parts = len(passage.beats), []
        loudness = np.interp(np.arange(count), np.linspace(0, count, 9), random.uniform(50, 100, 9))
        accents = random.uniform(0, 8) * (1 + (passage.beats[:, 0] == 1))
        for number, (notes, _) in enumerate(passage.parts):
            beat = notes.start_s.round().astype(int)
            velocities = loudness[beat] + accents[beat] * (abs(notes.start_s - beat) < 0.05)
            notes = notes.changed(duration_s=notes.duration_s * random.uniform(0.7, 1.2), velocity=velocities)
            sings = number == 0 and not is_quartet and random.random() < 0.6
            parts.append(
                Part(top_line(notes, random), SOLOIST) if sings else Part(notes, ensemble[number % len(ensemble)])
            )
        return passage._replace(parts=parts, rubato=random.uniform(0.005, 0.07))

    def pianist(self, random: Random) -> Passage:
        """Notes ring on, as under the pedal."""
        passage = self.classical(random) if random.random() < 0.7 else self.drawn("pop909", random)
        parts = [
            Part(notes.changed(duration_s=notes.duration_s * random.uniform(0.8, 2.5)), 0) for notes, _ in passage.parts
        ]
        return passage._replace(parts=parts, rubato=random.uniform(0, 0.08))

    def medley(self, random: Random) -> Passage:
        """A piano piece that goes on, in its own tempo, with another in another metre."""
        first, second = self.pianist(random), self.pianist(random)
        while second.beats[0, 1] == first.beats[0, 1] or not 0.6 < second.bpm / first.bpm < 1.6:
            second = self.pianist(random)
        cut = int(np.flatnonzero(first.beats[: round(random.uniform(7, 12) * first.bpm / 60), 0] == 1)[-1])
        parts = [Part(notes[notes.start_s < cut - 0.1], 0) for notes, _ in first.parts]
        parts += [Part(delayed(notes, cut), 0) for notes, _ in second.parts]
        return first._replace(parts=parts, beats=np.vstack([first.beats[:cut], second.beats]))
