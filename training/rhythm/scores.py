"""Stretches of written music to learn from."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from agogic.engine.music.notes import Notes
from agogic.offline.rhythm.accents import TICKS
from training.common.parts import SYNTHESISER
from training.common.pickle_cache import cached_examples
from training.common.random_draws import Random
from training.rhythm.accompaniments import accompanied_tune
from training.rhythm.performances import Written
from training.tempo.band import band
from training.tempo.midi_passages import PassageLibrary
from training.tempo.passage import Passage
from training.tempo.plain_beats import exercise

SHARES = {
    "openscore": 0.4, "quartets": 0.24, "pop909": 0.1, "tune": 0.18, "composed": 0.03, "exercise": 0.03,
    "groove": 0.02,
}  # fmt: skip
SEED, LENGTH_BEATS = 2, 160
EXCERPTS, QUICK_EXCERPTS = 12000, 100


class Scores:
    def __init__(self, folder: Path) -> None:
        self._library = PassageLibrary(folder)

    def drawn(self, random: Random) -> Written:
        """Faster, often, than the score says: pianists' pieces have more notes in a second than songs do."""
        source = str(random.choice(list(SHARES), p=list(SHARES.values())))
        makers: dict[str, Callable[[Random], Passage]] = {
            "tune": accompanied_tune,
            "composed": band,
            "exercise": exercise,
            "groove": self._library.groove,
        }
        passage = makers[source](random) if source in makers else self._library.drawn(source, random, LENGTH_BEATS)
        has_drums = source == "groove" or random.random() < 0.5
        parts = [part for part in passage.parts if has_drums or part.program not in (None, SYNTHESISER)]
        drops_voice = source == "openscore" and len(parts) > 1 and random.random() < 0.5
        notes = Notes.joined(part.notes for part in parts[drops_voice:])
        notes = notes[(notes.start_s > -0.02) & (notes.start_s < len(passage.beats))]
        notes = notes.changed(start_s=np.maximum(notes.start_s, 0), duration_s=np.maximum(notes.duration_s, 0.02))
        notes = notes[np.unique(np.round(notes.start_s * TICKS) * 128 + notes.key, return_index=True)[1]]
        if len(notes) < 30 or np.ptp(notes.start_s) < 4:
            return self.drawn(random)
        is_score = source in ("openscore", "quartets")
        chords_per_s = len(np.unique(np.round(notes.start_s * TICKS))) / len(passage.beats) * passage.bpm / 60
        speed = min(np.exp(random.normal(0.08, 0.28) if is_score else random.normal(0, 0.05)), 14 / chords_per_s)
        return Written(
            notes, passage.beats, float(np.clip(passage.bpm * speed, 26, 290)), not is_score and source != "tune"
        )


def excerpts(train_folder: Path, work_folder: Path, is_quick: bool) -> list[Written]:
    def drawn() -> list[Written]:
        scores, random = Scores(train_folder), np.random.default_rng(SEED)
        return [scores.drawn(random) for _ in range(QUICK_EXCERPTS if is_quick else EXCERPTS)]

    return cached_examples(work_folder / "excerpts.pickle", drawn)
