"""The examples of both tempo trainers, in shards that are rendered one at a time and kept in the work folder."""

from pathlib import Path
from typing import NamedTuple

from training.common.pickle_cache import cached_examples
from training.common.sound_fonts import QUICK_FONT, font_in_turn
from training.tempo.examples import CHANGES, DRILLS, MUSIC, STRAYS, Example, examples


class Shard(NamedTuple):
    seed: int
    shares: dict[str, float]
    font: str
    clips: int


SHARDS = [
    Shard(seed, shares, font_in_turn(seed), clips=100)
    for seed, shares in enumerate([MUSIC] * 40 + [DRILLS] * 8 + [CHANGES] * 10 + [STRAYS] * 2)
]
QUICK_SHARDS = [
    Shard(seed, shares, QUICK_FONT, clips=3) for seed, shares in enumerate([MUSIC, DRILLS, CHANGES, STRAYS])
]


def shard_examples(train_folder: Path, work_folder: Path, shard: Shard) -> list[Example]:
    path = work_folder / f"{shard.seed}.pickle"
    return cached_examples(path, lambda: examples(train_folder, shard.shares, shard.font, shard.clips, shard.seed))
