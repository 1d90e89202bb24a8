"""Trains the network that shares notes between the staves, and exports it.

Usage: python -m training.hands.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra. What is already in the work folder is not made again.
"""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from agogic.engine.arrays import Flags
from agogic.engine.files.midi import MidiFile
from agogic.engine.music.notes import Notes
from agogic.offline.notation.hands import FEATURES, LEFT, RIGHT, WEIGHTS, features
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export_traced
from training.common.optimiser import Optimiser
from training.common.pickle_cache import cached_examples
from training.common.random_draws import Random
from training.rhythm.accompaniments import accompanied_tune
from training.rhythm.examples import by_a_pianist, stretch_of
from training.rhythm.performances import Written
from training.rhythm.timed_pieces import sequenced
from training.style.pieces import usable_files

SEED, UPDATES, BATCH, LEARNING_RATE = 1, 8000, 20, 5e-3
NOTES, WIDTH, MEMORY = 128, 96, 64
SONG_SHARE, TUNE_SHARE = 0.35, 0.03
# OpenScore's voices 1 to 4 are on the upper staff.
PIANO_VOICE = re.compile(r"(?:pian|klav|clav).* voice ([1-8])$", re.IGNORECASE)


class Piece(NamedTuple):
    written: Written
    is_upper: Flags


class Network(nn.Module):
    """From pieces by notes by features, to the logit of the upper staff."""

    def __init__(self) -> None:
        super().__init__()
        self.entry = nn.Sequential(nn.Linear(FEATURES, WIDTH), nn.ReLU(), nn.Linear(WIDTH, WIDTH), nn.ReLU())
        self.context = nn.LSTM(WIDTH, MEMORY, 2, batch_first=True, bidirectional=True)
        self.exit = nn.Sequential(nn.Linear(WIDTH + 2 * MEMORY, 48), nn.ReLU(), nn.Linear(48, 1))

    def forward(self, notes: Tensor) -> Tensor:
        near = self.entry(notes)
        return self.exit(torch.cat([near, self.context(near)[0]], 2))[..., 0]


def _side(name: str) -> int:
    if voice := PIANO_VOICE.search(name):
        return 1 if int(voice[1]) <= 4 else -1
    return bool(RIGHT.search(name)) - bool(LEFT.search(name))


def piece_of(path: Path) -> Piece | None:
    """Of a song, only the piano's part."""
    parts, names = MidiFile(path).parts()
    sides = np.array([*map(_side, names)], int)[parts]
    if not (sides > 0).any() or not (sides < 0).any():
        return None
    written = sequenced(path)
    if "openscore" in path.parts:
        written = written._replace(is_played=False, clock=None)
    elif not sides.all():
        return None
    return Piece(written._replace(notes=written.notes[sides != 0]), sides[sides != 0] > 0)


def _drawn(pianos: list[Piece], songs: list[Piece], random: Random) -> Piece:
    if (chance := random.random()) < TUNE_SHARE:
        (tune, accompaniment), beats, bpm, _ = accompanied_tune(random)
        notes = Notes.joined([tune.notes, accompaniment.notes])
        return Piece(Written(notes, beats, bpm, False), np.arange(len(notes)) < len(tune.notes))
    pieces = songs if chance < TUNE_SHARE + SONG_SHARE else pianos
    return pieces[random.integers(len(pieces))]


def batch(pianos: list[Piece], songs: list[Piece], random: Random) -> tuple[Tensor, Tensor]:
    seen, wanted = np.zeros((BATCH, NOTES, FEATURES), np.float32), np.full((BATCH, NOTES), np.nan, np.float32)
    for row in range(BATCH):
        piece = _drawn(pianos, songs, random)
        written, kept, _ = stretch_of(piece.written, random, NOTES * 2 // 3)
        played = by_a_pianist(written, random)
        rows, order = features(played.notes[: NOTES + 20])
        count = min(NOTES, len(rows))
        seen[row, :count], wanted[row, :count] = rows[:count], piece.is_upper[kept][played.sources][order][:count]
    return torch.tensor(seen), torch.tensor(wanted)


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, updates = run.destination(WEIGHTS), run.steps(UPDATES)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    sources = {
        "krueger": usable_files(train_folder, "krueger"),
        "lieder": sorted((train_folder / "openscore" / "lieder").glob("*.mid")),
    }
    pianos, songs = (
        cached_examples(work_folder / f"hands-{name}.pickle", lambda: filter(None, map(piece_of, paths)))  # noqa: B023
        for name, paths in sources.items()
    )
    network, random = Network(), np.random.default_rng(SEED)
    optimiser = Optimiser(network, LEARNING_RATE, updates, work_folder / "hands.pt")
    for _ in range(updates):
        seen, wanted = batch(pianos, songs, random)
        is_note = ~wanted.isnan()
        optimiser.update(functional.binary_cross_entropy_with_logits(network(seen)[is_note], wanted[is_note])[None])
    export_traced(network, {"notes": batch(pianos, songs, random)[0][:1]}, ["logits"], {"notes": 1}, destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
