"""Trains the network that counts the bars of a take, and exports it.

Usage: python -m training.rhythm.train_counting TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra. What is already in the work folder is not made again, and a checkpoint is its start.
"""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from agogic.engine.arrays import Floats
from agogic.engine.music.chords import chord_starts
from agogic.offline.rhythm.accents import METRE_HINTS, TICKS, metre_hints
from agogic.offline.rhythm.beat_features import FEATURES, HARMONIES, beat_features
from agogic.offline.rhythm.chord_features import features
from agogic.offline.rhythm.counting import HEADS, LEVELS, WEIGHTS, WINDOW
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export_traced
from training.common.optimiser import Optimiser
from training.common.precision import mixed_precision
from training.common.random_draws import Random
from training.rhythm.examples import PLACE_NUMBERS, by_a_pianist, chord_ticks, in_odd_bars, recounted, stretch_of
from training.rhythm.material import NOT_KNOWN, Batches, Example, material
from training.rhythm.performances import CURVE_STEPS, Written

SEED, UPDATES, BATCH, FRESH, LEARNING_RATE = 3, 5000, 32, 14, 3e-3
WIDTH, MEMORY, CHORD_KINDS, DROPOUT = 128, 80, 32, 0.1
SHARES = {"scores": 0.62, "krueger": 0.28, "musicnet": 0.1}
# The first reading is at another level mostly where the written beat is very slow or very fast.
USUAL_BPM, RECOUNT_CHANCE, UNUSUAL_RECOUNT_CHANCE = (62, 170), 0.2, 0.65
ODD_CHANCE, METRE_TOLD_CHANCE, SLIPS, MOST_CHORDS = 0.08, 0.35, 0.35, 400
HEAD_WEIGHTS = (1.0, 1.0)
IN_EVERY_KEY = (12 * np.arange(HARMONIES)[:, None] + (np.arange(12)[:, None, None] + np.arange(12)) % 12).reshape(
    12, -1
)


class Network(nn.Module):
    """From windows by beats by features, to the logits that `counting` lists."""

    def __init__(self) -> None:
        super().__init__()
        self.chords = nn.Linear(12 * HARMONIES, CHORD_KINDS)
        self.entry = nn.Sequential(
            nn.Linear(METRE_HINTS + FEATURES - 12 * HARMONIES + CHORD_KINDS, WIDTH), nn.ReLU(), nn.Dropout(DROPOUT)
        )
        self.near = nn.Sequential(nn.Linear(3 * WIDTH, WIDTH), nn.ReLU(), nn.Dropout(DROPOUT))
        self.norm = nn.LayerNorm(WIDTH)
        self.context = nn.LSTM(WIDTH, MEMORY, 2, batch_first=True, bidirectional=True)
        self.exit = nn.Linear(2 * MEMORY, HEADS[-1].stop)

    def forward(self, beats: Tensor) -> Tensor:
        plain, harmony = beats[..., : -12 * HARMONIES], beats[..., -12 * HARMONIES :]
        turned = self.chords.weight[:, torch.tensor(IN_EVERY_KEY)].flatten(0, 1)
        chords = (harmony @ turned.T).unflatten(2, (CHORD_KINDS, 12)).max(3)[0] + self.chords.bias
        alone = self.entry(torch.cat([plain, chords.relu()], 2))
        padded = functional.pad(alone, (0, 0, 1, 1))
        near = alone + self.near(torch.cat([padded[:, n : n + WINDOW] for n in range(3)], 2))
        return self.exit(self.context(self.norm(near))[0]).float()


def _with_slips(count: int, random: Random) -> Floats:
    """Where a first reading might put each beat. Now and then it hears one more, or one fewer, in a few."""
    lengths = np.ones(count)
    for first in random.integers(count, size=random.poisson(SLIPS)):
        span = lengths[first : first + random.integers(2, 6)]
        span += random.choice([-1, 1]) / len(span) * (len(span) > 1 and (span == 1).all())
    return np.append(0, np.cumsum(lengths))


def example(piece: Written, random: Random) -> Example:
    written, _, is_opening = stretch_of(piece, random, MOST_CHORDS, WINDOW + 6)
    bpm = written.bpm
    if written.clock is None and random.random() < ODD_CHANCE:
        written = in_odd_bars(written, random)
    elif random.random() < (RECOUNT_CHANCE if USUAL_BPM[0] < bpm < USUAL_BPM[1] else UNUSUAL_RECOUNT_CHANCE):
        written = recounted(written, random)
    played = by_a_pianist(written, random)
    starts, numbers = chord_starts(played.notes.start_s), np.arange(len(written.beats) + 1)
    heard = _with_slips(len(written.beats), random)
    positions = np.interp(chord_ticks(played.note_ticks, starts)[0] / TICKS, numbers, heard)
    true_beats = np.interp(np.arange(int(positions[-1]) + 3), heard, numbers)
    beats_s = np.interp(true_beats, numbers, played.clock_s[::CURVE_STEPS])
    seen = beat_features(played.notes, starts, features(played.notes, starts, played.lifts_s), positions, beats_s)
    position, metre, subdivision = written.beats[np.minimum(true_beats.round().astype(int), len(written.beats) - 1)].T
    level = abs(LEVELS - written.bpm / bpm).argmin()
    is_told = not level and random.random() < METRE_TOLD_CHANCE
    levels = np.full(len(seen), NOT_KNOWN if is_told else level)
    told = metre_hints(np.column_stack([metre, subdivision])) * is_told
    return Example(
        np.hstack([told, seen])[:-2], np.column_stack([PLACE_NUMBERS[position, metre], levels])[:-2], is_opening
    )


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, updates, checkpoint = run.destination(WEIGHTS), run.steps(UPDATES), work_folder / "counting.pt"
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    data, network = material(train_folder, work_folder, SHARES, run.is_quick), Network()
    if checkpoint.exists():
        network.load_state_dict(torch.load(checkpoint))
    optimiser = Optimiser(network, LEARNING_RATE, updates, checkpoint)
    batches = Batches(data, example, WINDOW, np.random.default_rng(SEED))
    for _ in range(updates):
        seen, wanted = map(torch.tensor, batches.next(BATCH, FRESH))
        with mixed_precision():
            logits = network(seen).flatten(0, 1)
        terms = zip(HEAD_WEIGHTS, HEADS, wanted.flatten(0, 1).T, strict=True)
        optimiser.update(
            torch.stack([weight * functional.cross_entropy(logits[:, head], target) for weight, head, target in terms])
        )
    export_traced(network, {"steps": seen[:1]}, ["logits"], {}, destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
