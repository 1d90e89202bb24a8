"""The rendered examples of the tempo trainers, in shards that are made one at a time and kept in the work folder."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from agogic.offline.corpora.library import MODEL, SALAMANDER
from training.common.pickle_cache import cached_examples
from training.common.sound_fonts import QUICK_FONT, font_in_turn
from training.tempo.examples import Example, examples
from training.tempo.takes import SHARES, Folders, takes_of

MUSIC = {
    "composed": 0.4, "bands": 0.09, "groove": 0.13, "pop": 0.14, "classical": 0.12, "soloist": 0.08, "no beat": 0.04,
}  # fmt: skip
DRILLS = {
    "counted": 0.25, "plain": 0.25, "metronome": 0.06, "exercise": 0.06, "changing band": 0.06, "medley": 0.02,
    "strokes": 0.07, "no beat": 0.03, "talk": 0.1, "applause": 0.06, "crackle": 0.04,
}  # fmt: skip
ODD = {"odd": 0.5, "plain odd": 0.2, "shortened": 0.3}
ODD_DRUMS = {"plain odd": 0.7, "odd": 0.3}
PIANO = {"take": 0.78, "pianist": 0.1, "figure": 0.12}
FIGURES = {"figure": 0.75, "pianist": 0.25}
ORDER = (
    MUSIC, PIANO, DRILLS, MUSIC, PIANO, ODD, MUSIC, PIANO, DRILLS, MUSIC, MUSIC, MUSIC, PIANO, DRILLS, ODD, PIANO, ODD,
    MUSIC, PIANO, *(MUSIC, MUSIC, PIANO, MUSIC, MUSIC, DRILLS, MUSIC, PIANO, MUSIC, MUSIC, ODD) * 2,
    *(MUSIC,) * 7, PIANO, *(MUSIC,) * 7, ODD, DRILLS, MUSIC, *(ODD_DRUMS,) * 3, *(*(MUSIC,) * 7, PIANO) * 3,
    *(FIGURES,) * 3, PIANO, PIANO, DRILLS, DRILLS, ODD, *(MUSIC,) * 12,
)  # fmt: skip
PIANO_PLAYERS = (SALAMANDER, "fluid", SALAMANDER, "musescore", MODEL, "fluid", SALAMANDER, "tim")
HELD_OUT_EVERY_CLIPS = 50


class Shard(NamedTuple):
    seed: int
    shares: dict[str, float]
    player: str
    clips: int


def _player(seed: int, shares: dict[str, float]) -> str:
    return PIANO_PLAYERS[seed % len(PIANO_PLAYERS)] if shares in (PIANO, FIGURES) else font_in_turn(seed)


SHARDS = [Shard(seed, shares, _player(seed, shares), 100) for seed, shares in enumerate(ORDER)]
QUICK_SHARDS = [
    Shard(seed, shares, MODEL if shares is PIANO else QUICK_FONT, clips=4)
    for seed, shares in enumerate([MUSIC, DRILLS, ODD, PIANO])
]


def shard_examples(folders: Folders, shard: Shard) -> list[Example]:
    path = folders.work / f"{shard.seed}.pickle"
    return cached_examples(path, lambda: examples(folders, shard.shares, shard.player, shard.clips, shard.seed))


def rendered_examples(folders: Folders, is_quick: bool) -> tuple[list[Example], list[Example]]:
    """Those to learn from, and those that are held out."""
    for source in SHARES:
        takes_of(folders, source)
    with ProcessPoolExecutor() as pool:
        shards = list(pool.map(partial(shard_examples, folders), QUICK_SHARDS if is_quick else SHARDS))
    clips = [each for shard in shards for each in shard]
    return [each for number, each in enumerate(clips) if number % HELD_OUT_EVERY_CLIPS], clips[::HELD_OUT_EVERY_CLIPS]
