"""Trains the transcription network and exports it.

Usage: python -m training.notes.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra, the `salamander` corpus, FluidSynth and three sound fonts. It resumes from the work folder.
"""

from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from agogic.engine.arrays import Floats
from agogic.engine.music.keys import PIANO_KEYS
from agogic.engine.music.notes import Notes
from agogic.offline.corpora.library import SALAMANDER
from agogic.offline.notes import features
from agogic.offline.notes.transcription import WEIGHTS
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export
from training.common.pickle_cache import cached_examples
from training.common.precision import INPUT_TYPE, mixed_precision
from training.common.sound_fonts import QUICK_FONT
from training.notes.examples import CLIP_FRAMES, examples

SEED = 1
PLAYERS, CLIPS_EACH = [SALAMANDER] * 10 + ["fluid"] * 5 + ["musescore"] * 6 + ["tim"] * 3, 250
QUICK_PLAYERS, QUICK_CLIPS_EACH = [SALAMANDER, QUICK_FONT], 4
STEPS, BATCH, CROP_FRAMES, LEARNING_RATE = 22000, 5, 128, 4e-3
CHECKPOINT_STEPS = 1000
CHANNELS, SHARED_CHANNELS = 48, 8
HARMONICS = (1 / 4, 1 / 3, 1 / 2, 2 / 3, 1, 3 / 2, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12)
# The keys whose partials can be mistaken for a key's own, in semitones from it.
RIVALS = (-36, -31, -28, -24, -19, -12, -7, 7, 12, 19, 24)
ONSET_WIDTH_FRAMES, ONSET_WEIGHT = 2, 8


def harmonic_places() -> torch.Tensor:
    """For each key, where a frame has the bins around its harmonics. One past the end stands for those outside."""
    steps, per_key = np.arange(features.BINS_PER_KEY), features.BINS_PER_KEY
    offsets = (np.round(12 * per_key * np.log2(HARMONICS))[:, None] + steps).ravel()
    bins = (np.array(PIANO_KEYS)[:, None] - features.LOWEST_KEY) * per_key + offsets
    outside, windows = (bins < 0) | (bins >= features.BINS), len(features.WINDOWS)
    places = [np.where(outside, windows * features.BINS, bins + n * features.BINS) for n in range(windows)]
    return torch.tensor(np.hstack(places), dtype=torch.long)


def layer(inputs: int, frames: int = 1, keys: int = 1, dilation: int = 1) -> nn.Module:
    padding = (frames // 2 * dilation, keys // 2)
    convolution = nn.Conv2d(inputs, CHANNELS, (frames, keys), padding=padding, dilation=(dilation, 1), bias=False)
    return nn.Sequential(convolution, nn.BatchNorm2d(CHANNELS), nn.ReLU())


class Rivalry(nn.Module):
    """Lets each key see what its rivals, and the keyboard as a whole, make of the same frame."""

    def __init__(self) -> None:
        super().__init__()
        self.share = nn.Conv2d(CHANNELS, SHARED_CHANNELS, 1)
        self.weigh = layer(SHARED_CHANNELS * (len(RIVALS) + 1))

    def forward(self, state: torch.Tensor) -> torch.Tensor:
        shared, reach = self.share(state).permute(0, 2, 3, 1), max(map(abs, RIVALS))
        padded = functional.pad(shared, (0, 0, reach, reach))
        views = [padded[:, :, reach + rival : reach + rival + len(PIANO_KEYS)] for rival in RIVALS]
        return self.weigh(torch.cat([*views, shared.mean(2, keepdim=True).expand_as(shared)], 3).permute(0, 3, 1, 2))


class Network(nn.Module):
    """From clips by frames by windows by bins, to clips by (onset, sounding, velocity) by frames by keys."""

    def __init__(self) -> None:
        super().__init__()
        self.places = nn.Buffer(harmonic_places())
        self.entry = layer(self.places.shape[1])
        self.registers = nn.Parameter(torch.zeros(CHANNELS, 1, len(PIANO_KEYS)))
        self.blocks = nn.ModuleList([
            layer(CHANNELS, 3, 3), layer(CHANNELS, 3, dilation=2), Rivalry(), layer(CHANNELS, 3, dilation=4),
            layer(CHANNELS, 3, dilation=9), Rivalry(), layer(CHANNELS, 3, 3),
        ])  # fmt: skip
        self.exit = nn.Conv2d(CHANNELS, 3, 1)
        self.exit.bias.data = torch.tensor([-5.0, -3.0, 0.0])

    def forward(self, levels: torch.Tensor) -> torch.Tensor:
        stacked = functional.pad(levels.flatten(2), (0, 1))[:, :, self.places]
        state = self.entry(stacked.permute(0, 3, 1, 2))
        state = state + self.registers.to(state.dtype)
        for block in self.blocks:
            state = state + block(state)
        return self.exit(state)


def targets(notes: Notes, first_frame: int) -> Floats:
    """An onset is a triangle around its true time, so that it can be placed between frames."""
    wanted = np.zeros((3, CROP_FRAMES, len(PIANO_KEYS)), np.float32)
    frames = first_frame + np.arange(CROP_FRAMES)
    for note in notes:
        start, length = note.start_s * features.FRAME_RATE_HZ, note.duration_s * features.FRAME_RATE_HZ
        if start - ONSET_WIDTH_FRAMES < frames[-1] and start + length + ONSET_WIDTH_FRAMES > first_frame:
            onset, sounding, velocities = wanted[:, :, int(note.key) - PIANO_KEYS[0]]
            nearness = 1 - abs(frames - start) / ONSET_WIDTH_FRAMES
            onset[:] = np.maximum(onset, nearness)
            sounding[(frames >= start) & (frames < start + length)] = 1
            velocities[nearness > 0] = note.velocity / 127
    return wanted


def colouring_db(random: np.random.Generator) -> Floats:
    """A soundboard and a microphone: broad and narrow bumps, and often a loss of bass or treble."""
    bins = np.arange(features.BINS)
    curve = sum(
        np.interp(bins, np.linspace(0, bins[-1], points), random.normal(0, random.uniform(0, 6), points))
        for points in (5, 20, random.integers(60, 150))
    )
    curve -= random.choice([0, 0.3, 0.6]) * np.maximum(0, random.uniform(0, 120) - bins)
    return curve - random.choice([0, 0.2, 0.6]) * np.maximum(0, bins - random.uniform(190, 300))


def batch(data: list[tuple[Floats, Notes]], random: np.random.Generator) -> list[torch.Tensor]:
    seen, wanted = [], []
    for index in random.integers(len(data), size=BATCH):
        levels, notes = data[index]
        first = int(np.clip(random.integers(-40, CLIP_FRAMES - CROP_FRAMES), 0, None))
        coloured = levels[first : first + CROP_FRAMES].astype(np.float32) + colouring_db(random)
        seen.append(features.scaled(coloured, random.triangular(-4, 2, 22)))
        wanted.append(targets(notes, first))
    return [torch.tensor(np.array(rows, np.float32)) for rows in (seen, wanted)]


def loss_of(found: torch.Tensor, wanted: torch.Tensor) -> torch.Tensor:
    onset, sounding = (functional.binary_cross_entropy_with_logits(found[:, n], wanted[:, n]) for n in range(2))
    velocity = (wanted[:, 0] * (found[:, 2].sigmoid() - wanted[:, 2]) ** 2).mean()
    return ONSET_WEIGHT * (onset + 5 * velocity) + sounding


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, steps = run.destination(WEIGHTS), run.steps(STEPS)
    torch.set_num_threads(1)
    torch.manual_seed(SEED)
    players, clips_each = (QUICK_PLAYERS, QUICK_CLIPS_EACH) if run.is_quick else (PLAYERS, CLIPS_EACH)
    rendered, checkpoint = work_folder / "examples.pickle", work_folder / "checkpoint.pt"
    data = cached_examples(rendered, lambda: examples(train_folder, players, clips_each, np.random.default_rng(SEED)))
    network = Network().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.02)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.05)
    parts = (network, optimiser, schedule)
    for part, state in zip(parts, torch.load(checkpoint) if checkpoint.exists() else [], strict=False):
        part.load_state_dict(state)
    losses = []
    for step in range(schedule.last_epoch, steps):
        seen, wanted = batch(data, np.random.default_rng([SEED, step]))
        with mixed_precision():
            found = network(seen.to(INPUT_TYPE))
        loss = loss_of(found.float(), wanted)
        optimiser.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1)
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if (step + 1) % CHECKPOINT_STEPS == 0 or step + 1 == steps:
            torch.save([part.state_dict() for part in parts], checkpoint)
            print(f"step {step + 1}: loss {np.mean(losses[-CHECKPOINT_STEPS:]):.4f}", flush=True)
    export(network, (batch(data, np.random.default_rng(SEED))[0][:1],), 1, ("levels", "logits"), destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
