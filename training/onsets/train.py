"""Trains the onset network and exports it.

Usage: python -m training.onsets.train TRAIN_FOLDER WORK_FOLDER [without-atoms]
Needs the `train` extra, FluidSynth and three sound fonts.
"""

from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from agogic.engine.arrays import Floats
from agogic.plugins.onsets.features import BANDS, LAYERS, PAST_STEPS, PLANES, STEP_RATE_HZ, WINDOWS, planes
from agogic.plugins.onsets.fused import CONTEXT_STEPS, WEIGHTS, silent_past
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export
from training.common.pickle_cache import cached_examples
from training.common.precision import INPUT_TYPE, mixed_precision
from training.common.sound_fonts import QUICK_FONT, font_in_turn
from training.onsets.examples import Example, examples
from training.onsets.labels import heard_onsets_s, merged_onsets_s
from training.onsets.streaming import Streaming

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


def main(run: Run, train_folder: Path, work_folder: Path, variant: str | None) -> None:
    destination = run.destination(work_folder / f"{variant}.onnx" if variant else WEIGHTS)
    torch.set_num_threads(1)
    fonts, clips_each = ([QUICK_FONT], QUICK_CLIPS) if run.is_quick else (FONTS, CLIPS_EACH)
    rendered = cached_examples(
        work_folder / "examples.pickle", lambda: examples(train_folder, fonts, clips_each, np.random.default_rng(SEED))
    )
    data = [(each, (merged_onsets_s(each.onsets_s), heard_onsets_s(each))) for each in rendered]
    trained, network = work_folder / f"{variant or 'detector'}.pt", Network(sees_atoms=not variant)
    if not trained.exists():
        torch.save(train(data, sees_atoms=not variant, steps=run.steps(STEPS)).state_dict(), trained)
    network.load_state_dict(torch.load(trained))
    seen = batch(data, np.random.default_rng(SEED))[0][:1]
    whole, streaming = network.eval()(seen), Streaming(network, looking_back(network))
    memory = streaming(seen[:, :, :-4], None)[1].detach()
    torch.testing.assert_close(streaming(seen[:, :, -4:], memory)[0], whole[..., -4:], atol=1e-3, rtol=0)
    export(streaming, (seen[:, :, -4:].clone(), memory), 2, ("planes", "memory", "logits", "next_memory"), destination)


if __name__ == "__main__":
    parser = command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER)
    parser.add_argument(
        "variant",
        nargs="?",
        choices=["without-atoms"],
        help="a network that is blind to the pursuit, written to the work folder for a benchmark to compare",
    )
    run_trainer(main, parser)
