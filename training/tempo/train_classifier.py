"""Trains Schreiber's tempo network, narrowed, on the beat network's examples, and exports it.

Usage: python -m training.tempo.train_classifier TRAIN_FOLDER WORK_FOLDER
Needs what the beat network's trainer needs, and shares its work folder.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from agogic.engine.arrays import Floats
from agogic.engine.dsp.filter_banks import even_band_edges_hz, mel_bands
from agogic.engine.dsp.resampling import ANALYSIS_RATE_HZ
from agogic.offline.tempo.classifier import BPMS, FRAMES, HIGHEST_HZ, MELS, WEIGHTS, network_input
from agogic.plugins.tempo.features import BANDS, STEP_RATE_HZ
from training.common.command_line import TRAIN_FOLDER, WORK_FOLDER, Run, command_line, run_trainer
from training.common.export import export
from training.common.optimiser import Optimiser
from training.tempo.examples import Example
from training.tempo.shards import QUICK_SHARDS, SHARDS, shard_examples
from training.tempo.takes import Folders
from training.tempo.train import SEED

UPDATES, BATCH, LEARNING_RATE = 3000, 32, 4e-3
SHORT_FILTERS, LONG_FILTERS, BOTTLENECK, DENSE = 4, 6, 16, 64
LENGTHS, POOLS = (32, 64, 96, 128, 192, 256), (5, 2, 2, 2)
FFT_SIZE = FRAMES + LENGTHS[-1] // 2


class MultiFilter(nn.Module):
    """Pools bands, applies six lengths of filter side by side, and narrows the result again."""

    def __init__(self, inputs: int, pool: int) -> None:
        super().__init__()
        self._pool, self.norm = pool, nn.BatchNorm2d(inputs)
        self.filters = nn.ModuleList(
            nn.Conv2d(inputs, LONG_FILTERS, (1, length), padding="same", bias=False) for length in LENGTHS
        )
        self.narrow = nn.Conv2d(len(LENGTHS) * LONG_FILTERS, BOTTLENECK, 1)

    def forward(self, seen: Tensor) -> Tensor:
        seen = self.norm(seen.unflatten(2, (-1, self._pool)).mean(3))
        found = self._by_fft(seen) if self.training else torch.cat([each(seen) for each in self.filters], 1)
        return functional.elu(self.narrow(functional.elu(found)))

    def _by_fft(self, seen: Tensor) -> Tensor:
        """The same sums, many times faster."""
        centred = [
            functional.pad(each.weight[:, :, 0], (0, FFT_SIZE - length)).roll(-((length - 1) // 2), 2)
            for each, length in zip(self.filters, LENGTHS, strict=True)
        ]
        kernels = torch.fft.rfft(torch.cat(centred)).conj().permute(2, 1, 0).contiguous()
        spectra = torch.fft.rfft(seen, FFT_SIZE).permute(3, 0, 2, 1).flatten(1, 2).contiguous()
        return torch.fft.irfft((spectra @ kernels).unflatten(1, (len(seen), -1)).permute(1, 3, 2, 0), FFT_SIZE)[
            ..., :FRAMES
        ]


class Network(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        short = [
            (nn.Conv2d(inputs, SHORT_FILTERS, (1, 5), padding=(0, 2)), nn.ELU())
            for inputs in (1, SHORT_FILTERS, SHORT_FILTERS)
        ]
        self.short = nn.Sequential(*(layer for pair in short for layer in pair))
        self.long = nn.Sequential(*map(MultiFilter, (SHORT_FILTERS, BOTTLENECK, BOTTLENECK, BOTTLENECK), POOLS))
        self.exit = nn.Sequential(
            *(nn.Flatten(), nn.BatchNorm1d(BOTTLENECK * FRAMES), nn.Dropout(0.3)),
            *(nn.Linear(BOTTLENECK * FRAMES, DENSE), nn.ELU(), nn.BatchNorm1d(DENSE)),
            *(nn.Linear(DENSE, DENSE), nn.ELU(), nn.BatchNorm1d(DENSE)),
            nn.Linear(DENSE, len(BPMS)),
        )

    def forward(self, mels: Tensor) -> Tensor:
        return self.exit(self.long(self.short(mels[:, None].contiguous(memory_format=torch.channels_last))))


class Clip(NamedTuple):
    powers: Floats
    """At the beat network's step rate, which is twice this one's frame rate."""
    beats_s: Floats


def in_mels(example: Example) -> Clip:
    """The examples keep bands, not audio, so the mel spectrum is pooled from those."""
    edges_hz = even_band_edges_hz(BANDS, ANALYSIS_RATE_HZ)
    bank = mel_bands((edges_hz[1:] + edges_hz[:-1]) / 2, MELS, HIGHEST_HZ).T.astype(np.float32)
    powers = 10 ** (example.levels_db[:, :BANDS].astype(np.float32) / 10) @ bank
    return Clip(powers[1:] + powers[:-1], example.beats_s[example.beats_s < example.music_s[1]])


def batch(clips: list[Clip], random: np.random.Generator) -> tuple[Tensor, Tensor]:
    """Scaled in time and cropped, as in the paper; and sometimes cut short."""
    seen, wanted = np.zeros((BATCH, MELS, FRAMES), np.float32), []
    for row, index in enumerate(random.integers(len(clips), size=BATCH)):
        (powers, beats_s), scale = clips[index], random.uniform(0.82, 1.2)
        count = FRAMES if random.random() < 0.85 else random.integers(FRAMES // 4, FRAMES)
        steps = random.uniform(0, len(powers) - 2 - 2 * scale * count) + 2 * scale * np.arange(count)
        before, share = steps.astype(int), steps[:, None] % 1
        colour = 10 ** np.interp(np.arange(MELS), np.linspace(0, MELS, 5), random.normal(0, 0.5, 5))
        seen[row, :, :count] = network_input(((1 - share) * powers[before] + share * powers[before + 1]) * colour)
        period_s = np.median(np.interp(steps / STEP_RATE_HZ, beats_s[1:], np.diff(beats_s)))
        wanted.append(-0.5 * (np.log(BPMS * period_s / 60 / scale) / 0.012) ** 2)
    return torch.tensor(seen), torch.tensor(np.array(wanted)).softmax(1).float()


def main(run: Run, train_folder: Path, work_folder: Path) -> None:
    destination, updates = run.destination(WEIGHTS), run.steps(UPDATES)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(SEED)
    random, network = np.random.default_rng(SEED), Network()
    shards = QUICK_SHARDS if run.is_quick else SHARDS
    examples = (each for shard in shards for each in shard_examples(Folders(train_folder, work_folder), shard))
    clips = [in_mels(each) for each in examples if each.music_s[1] > 15]
    if not (trained := work_folder / "classifier.pt").exists():
        optimiser = Optimiser(network, LEARNING_RATE, updates, work_folder / "classifier-checkpoint.pt")
        for _ in range(updates):
            seen, wanted = batch(clips, random)
            optimiser.update(functional.cross_entropy(network(seen), wanted)[None])
        torch.save(network.state_dict(), trained)
    network.load_state_dict(torch.load(trained))
    export(network, (batch(clips, random)[0][:1],), None, ("mels", "logits"), destination)


if __name__ == "__main__":
    run_trainer(main, command_line(__doc__, TRAIN_FOLDER, WORK_FOLDER))
