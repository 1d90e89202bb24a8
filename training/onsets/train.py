"""Trains the onset network and exports it.

Usage: python -m training.onsets.train TRAIN_FOLDER WORK_FOLDER
Needs the `train` extra, FluidSynth and three sound fonts.
"""

from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from agogic.bindings.onset_detector import BANDS, CONTEXT_STEPS
from agogic.engine.arrays import Floats
from agogic.plugins.onsets.features import PAPERS_SEARCH, STEP_RATE_HZ
from agogic.plugins.onsets.fused import WEIGHTS
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.pickle_cache import cached_examples
from training.common.precision import INPUT_TYPE, mixed_precision
from training.common.sound_fonts import QUICK_FONT, font_in_turn
from training.onsets.examples import Example, examples
from training.onsets.labels import heard_onsets_s, merged_onsets_s
from training.onsets.network import Network
from training.onsets.planes import PAST_STEPS, planes, silent_past
from training.onsets.weights_file import write_weights

SEED = 1
FONTS, CLIPS_EACH, QUICK_CLIPS = [font_in_turn(number) for number in range(10)], 300, 24
STEPS, BATCH, CROP_STEPS, LEARNING_RATE = 4500, 12, 128, 4e-3
# How long after its kind of label each half of the network peaks.
DELAYS_S = (0.0416, 0.031)
WIDTH_STEPS = 1.6


Labelled = tuple[Example, tuple[Floats, Floats]]


def batch(data: list[Labelled], random: np.random.Generator) -> list[torch.Tensor]:
    seen, wanted = [], []
    for index in random.integers(len(data), size=BATCH):
        example, labels_s = data[index]
        first = max(0, int(random.integers(-40, len(example.loud_db) - CROP_STEPS)))
        start, end = first - CONTEXT_STEPS - PAST_STEPS, first + CROP_STEPS
        levels_db, loud_db = (
            np.concatenate([past[: max(0, -start)], values[max(0, start) : end]])
            for past, values in zip(silent_past(), example[:2], strict=True)
        )
        colour_db = sum(
            np.interp(np.arange(BANDS), np.linspace(0, BANDS, points), random.normal(0, random.uniform(0, 7), points))
            for points in (3, 10)
        )
        seen.append(planes(levels_db + np.float32(colour_db), loud_db))
        peaks = [(times_s + delay_s) * STEP_RATE_HZ - 1 for times_s, delay_s in zip(labels_s, DELAYS_S, strict=True)]
        steps = np.arange(first, end)[:, None]
        wanted.append([(1 - abs(steps - each) / WIDTH_STEPS).max(axis=1, initial=0) for each in peaks])
    return [torch.tensor(np.array(rows, np.float32)) for rows in (seen, wanted)]


def train(data: list[Labelled], sees_atoms: bool, steps: int) -> Network:
    torch.manual_seed(SEED)
    network, random = Network(sees_atoms).to(memory_format=torch.channels_last), np.random.default_rng(SEED)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.1)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, steps, pct_start=0.05)
    losses = []
    for step in range(1, steps + 1):
        inputs, wanted = batch(data, random)
        with mixed_precision():
            found = network(inputs.to(INPUT_TYPE))
        loss = functional.binary_cross_entropy_with_logits(found.float(), wanted)
        optimiser.zero_grad()
        loss.backward()
        optimiser.step()
        schedule.step()
        losses.append(loss.item())
        if step % 500 == 0:
            print(f"step {step}: loss {np.mean(losses[-500:]):.4f}", flush=True)
    return network


def with_labels(rendered: list[Example]) -> list[Labelled]:
    return [(each, (merged_onsets_s(each.onsets_s), heard_onsets_s(each))) for each in rendered]


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, random = run.destination(WEIGHTS), np.random.default_rng(SEED)
    torch.set_num_threads(1)
    fonts, clips_each = ([QUICK_FONT], QUICK_CLIPS) if run.is_quick else (FONTS, CLIPS_EACH)
    rendered = cached_examples(
        work_folder / "examples.pickle", lambda: examples(train_folder, fonts, clips_each, PAPERS_SEARCH, random)
    )
    trained, network = work_folder / "detector.pt", Network(sees_atoms=True)
    if not trained.exists():
        torch.save(train(with_labels(rendered), sees_atoms=True, steps=run.steps(STEPS)).state_dict(), trained)
    network.load_state_dict(torch.load(trained))
    write_weights(network, destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
