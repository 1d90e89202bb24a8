"""Music in bars of five and seven, and a little in longer odd ones."""

from collections.abc import Iterable

import numpy as np

from agogic.engine.music.metres import EIGHTHS
from training.common.parts import Part
from training.common.random_draws import Random, log_uniform
from training.tempo.band import passage_in
from training.tempo.idioms import Idiom
from training.tempo.midi_passages import PassageLibrary
from training.tempo.passage import Passage

# The eighths of a bar fall into groups, whose first notes are stressed.
IN_EIGHTHS = (
    *[(2, 2, 3), (2, 2, 2, 1)] * 3, (3, 2, 2), (3, 2, 2), (2, 3, 2), (4, 3), (3, 2), (3, 2), (2, 3), (2, 3),
    (2, 2, 2, 2, 3), (3, 3, 3, 2, 2),
)  # fmt: skip
IN_QUARTERS = (
    *[(3, 3, 2, 2), (2, 2, 2, 2, 2)] * 2, (4, 2, 4), (4, 4, 2), (6, 4), (4, 6), (2, 4, 2, 2), (3, 3, 4), (4, 2, 2, 2),
    (2,) * 7, (2,) * 7, (2, 2, 2, 2, 3, 3), (4, 4, 6), (2, 2, 2, 2, 4, 2), (4, 4, 4, 2),
)  # fmt: skip
EIGHTHS_BPM, QUARTERS_BPM = (170, 310), (75, 185)
# Of how many beats a bar was, in what unit it is counted, and how many of those are kept of how many.
CUTS = ((4, 2, 7, 8), (4, 2, 7, 8), (4, 1, 7, 8), (4, 1, 5, 8), (3, 1, 5, 6), (3, 2, 5, 6))


def odd_idiom(random: Random) -> Idiom:
    is_in_eighths = random.random() < 0.55
    choices = IN_EIGHTHS if is_in_eighths else IN_QUARTERS
    groups = choices[random.integers(len(choices))]
    count, stressed = sum(groups), np.cumsum([0, *groups[:-1]])

    def pattern(certain: Iterable[int], otherwise: int = 0, between: int = 0) -> str:
        eighths = [f"{9 if number in certain else otherwise}{between}" for number in range(count)]
        return " ".join(eighths if is_in_eighths else map("".join, zip(eighths[::2], eighths[1::2], strict=True)))

    kicks, snares = stressed[::2], stressed[1::2]
    if (draw := random.random()) < 0.2:
        kicks, snares = stressed[: random.integers(1, len(groups))], stressed[-1:]
    elif draw < 0.6:  # Any drum or none on each group, but bars begin with a kick and mostly end with a snare.
        drums = np.array(["kick", *random.choice(["kick", "snare", "snare", "none"], len(groups) - 2), "snare"])
        kicks, snares = stressed[drums == "kick"], stressed[drums == "snare"]
    every, on_beats = range(count), range(0, count, 2)
    return Idiom(
        0,
        EIGHTHS_BPM if is_in_eighths else QUARTERS_BPM,
        f"{pattern(kicks)}|{pattern(kicks)}|{pattern(kicks, 2)}",
        f"{pattern(snares)}|{pattern(snares)}|{pattern(snares, 1)}",
        "|".join([pattern(every)] * 4 + [pattern(on_beats), pattern(stressed, 6), pattern(every, 9, 4)]),
        "|".join([pattern(kicks), pattern(stressed), pattern(stressed, 4), pattern(every)]),
        "|".join([pattern([0]), pattern(stressed), pattern(stressed, 5), pattern(every), pattern(snares, 2)]),
        0 if is_in_eighths else 0.12,
    )


def odd_band(random: Random, is_plain: bool = False) -> Passage:
    idiom = odd_idiom(random)
    return passage_in([idiom], log_uniform(*idiom.bpm, random), is_plain, random)


def cut_short(passage: Passage, random: Random) -> Passage | None:
    """With the end of each bar, or of every other, left out. None if it does not lend itself to that."""
    cuts = [cut for cut in CUTS if (passage.beats[:, 1:] == (cut[0], 2)).all()]
    if not cuts:
        return None
    _, unit, kept, whole = cuts[random.integers(len(cuts))]
    low_bpm, high_bpm = EIGHTHS_BPM if unit == 2 else QUARTERS_BPM
    if not 0.85 * low_bpm < unit * passage.bpm < high_bpm:
        return None
    parts = []
    for notes, program in passage.parts:
        bars, places = np.divmod(unit * notes.start_s + 0.15, whole)
        lengths = np.minimum(unit * notes.duration_s, kept + 0.15 - places)
        moved = notes.changed(start_s=bars * kept + places - 0.15, duration_s=lengths)[places < kept]
        parts += [Part(moved, program)] * bool(len(moved))
    bar = [(number + 1, kept, EIGHTHS if unit == 2 else 2) for number in range(kept)]
    beats = np.tile(bar, (unit * len(passage.beats) // whole + 1, 1))
    return Passage(parts, beats, max(low_bpm, unit * passage.bpm), passage.rubato / 2)


def shortened(library: PassageLibrary, random: Random) -> Passage:
    """Real arrangements and drummers, in odd bars."""
    sources = (library.band, library.groove, library.pop_song, library.classical)
    while not (passage := cut_short(sources[random.integers(len(sources))](random), random)):
        pass
    return passage
