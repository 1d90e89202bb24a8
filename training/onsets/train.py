"""Trains the onset network and exports it.

Usage: python -m training.onsets.train TRAIN_FOLDER WORK_FOLDER [RIVAL]
Needs the `train` extra, FluidSynth and three sound fonts.
"""

from pathlib import Path

import numpy as np
import torch
from torch.nn import functional

from agogic.bindings.onset_detector import BANDS, CONTEXT_STEPS, LEVELS, Judge
from agogic.engine.arrays import Floats
from agogic.plugins.onsets.features import PAPERS_SEARCH, RIVAL_SEARCHES, STEP_RATE_HZ
from agogic.plugins.onsets.fused import WEIGHTS
from agogic.plugins.onsets.peaks import COMING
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
RIVAL_FONTS, RIVAL_STEPS = 2, 800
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


@torch.no_grad()
def check_export(network: Network, path: Path, example: Example) -> None:
    steps = np.zeros(len(example.loud_db), LEVELS)
    steps["db"], steps["loud_db"] = example.levels_db, example.loud_db
    seen = planes(*(np.concatenate(pair) for pair in zip(silent_past(), (steps["db"], steps["loud_db"]), strict=True)))
    played = network.eval()(torch.tensor(seen[None]))[0, 0].sigmoid()
    np.testing.assert_allclose(Judge(path.read_bytes()).push(steps)[:-1, COMING], played[1:], atol=2e-3)


def main(run: Run, train_folder: Path, work_folder: Path, rival: str | None) -> None:
    destination = run.destination(work_folder / f"{rival}.bin" if rival else WEIGHTS)
    torch.set_num_threads(1)
    fonts, steps = (FONTS[:RIVAL_FONTS], RIVAL_STEPS) if rival else (FONTS, STEPS)
    fonts, clips_each = ([QUICK_FONT], QUICK_CLIPS) if run.is_quick else (fonts, CLIPS_EACH)
    search, random = RIVAL_SEARCHES[rival] if rival else PAPERS_SEARCH, np.random.default_rng(SEED)
    rendered = cached_examples(
        work_folder / f"{destination.stem}.pickle", lambda: examples(train_folder, fonts, clips_each, search, random)
    )
    trained, sees_atoms = work_folder / f"{destination.stem}.pt", rival != "no-atoms"
    if not trained.exists():
        torch.save(train(with_labels(rendered), sees_atoms, run.steps(steps)).state_dict(), trained)
    (network := Network(sees_atoms)).load_state_dict(torch.load(trained))
    write_weights(network, destination)
    check_export(network, destination, rendered[0])


if __name__ == "__main__":
    parser = command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER)
    parser.add_argument(
        "rival",
        nargs="?",
        choices=list(RIVAL_SEARCHES),
        help="a briefly trained network, written to the work folder for a benchmark to compare",
    )
    run_trainer(main, parser)
