"""A plain tune over a plain accompaniment, as in a first book of pieces. The real scores are all more learned."""

import numpy as np

from agogic.engine.music.notes import Notes
from training.common.parts import Part
from training.common.random_draws import Random, log_uniform
from training.tempo.passage import Passage

SCALES = np.array([[0, 2, 4, 5, 7, 9, 11], [0, 2, 3, 5, 7, 8, 11]])
# A figure fills a bar with even steps: B is the bass, F its fifth below, C the chord, W both, a digit one of the
# chord's notes, and a dash holds. Beats, subdivision, range of tempi, figures, and rhythms of the tune.
KINDS = [
    (3, 2, (84, 200), ["BCC", "BCC", "BCC", "BCC", "BC-", "W--", "012", "012321", "021212"],
     ["x--", "x-x", "xxx", "x--xx-", "xxxxxx", "x-xxx-", "xx-"]),
    (4, 2, (60, 160), ["BCFC", "BCCC", "W---", "W-W-", "WWWW", "02120212", "01232121", "0121", "B-F-", "B--CC-C-"],
     ["x---", "x-x-", "xxxx", "x-xx", "xxx-", "x--xx-x-", "xxxxxxxx", "x-xxx-x-", "x--x--x-"]),
    (2, 2, (60, 132), ["BCFC", "BCCC", "W-", "0212", "02120212"], ["x-", "xx", "xxxx", "xxx-", "x--x", "x-xxx-x-"]),
    (2, 3, (50, 120), ["012012", "012321", "W-", "WW", "B-CF-C", "B-CC-C"], ["x-", "xx", "x-xx-x", "xxxx--", "xxxxxx"]),
]  # fmt: skip
KIND_SHARES = (0.38, 0.38, 0.1, 0.14)


def _strokes(pattern: str, beats: int) -> list[tuple[float, float, str]]:
    steps = [number for number, sign in enumerate(pattern) if sign != "-"]
    lengths, step = np.diff(steps, append=len(pattern)), beats / len(pattern)
    return [(step * at, step * length, pattern[at]) for at, length in zip(steps, lengths, strict=True)]


def accompanied_tune(random: Random) -> Passage:
    beats, subdivision, tempi, figures, rhythms = KINDS[random.choice(len(KINDS), p=KIND_SHARES)]
    scale, figure, bars = (
        SCALES[random.integers(2)],
        str(random.choice(figures)),
        int(random.integers(6, 33) * random.choice([1, 3])),
    )
    tune_rhythms = random.choice(rhythms, 4).tolist() if random.random() < 0.7 else [str(random.choice(rhythms))]
    degree, root, bars_a_chord, low = 14, 0, random.choice([1, 1, 2]), random.choice([36, 48])
    pickup = (beats - 1.0, 1.0, 67)
    tune, rows = [pickup] * (random.random() < 0.35), list[tuple[float, float, int]]()
    for bar in range(1, bars + 1):
        root = int(random.choice([0, 0, 3, 4, 4, 5, 1])) if bar > 1 and (bar - 1) % bars_a_chord == 0 else root
        chord = [48 + scale[(root + step) % 7] + 12 * ((root + step) // 7) - 12 * (root > 4) for step in (0, 2, 4, 7)]
        bass = chord[0] - 48 + low
        signs = {"B": [bass], "F": [bass - 5], "C": chord[1 : 3 + (low == 36)], "W": [bass, *chord[1:3]]}
        for start, length, sign in _strokes(figure if bar < bars else "W", beats):
            rows += [(beats * bar + start, length, key) for key in signs.get(sign) or [chord[int(sign)]]]
        for start, length, _ in _strokes(tune_rhythms[bar % len(tune_rhythms)] if bar < bars else "x", beats):
            degree = int(np.clip(degree + random.choice([-2, -1, -1, 0, 1, 1, 2]), 9, 20))
            degree += (start == 0) * ((degree - root) % 7 not in (0, 2, 4))
            tune.append((beats * bar + start, length, 48 + scale[degree % 7] + 12 * (degree // 7)))
    parts = [Part(Notes.from_rows([(*row, 64) for row in each]), 0) for each in (tune, rows)]
    table = np.broadcast_arrays(np.arange(beats * (bars + 1)) % beats + 1, beats, subdivision)
    return Passage(parts, np.column_stack(table), log_uniform(*tempi, random), 0)
