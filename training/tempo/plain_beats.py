"""The barest ways to mark a beat: a metronome, a drummer who counts out bars, and a beginner's piano piece."""

import numpy as np

from agogic.engine.music.notes import Notes
from training.common.parts import SYNTHESISER, Part
from training.common.random_draws import Random, log_uniform
from training.tempo.band import BASSES
from training.tempo.passage import CLICK, CRASH, HAT, HIGH_CLICK, KICK, RIM, SNARE, Passage, beats_needed


def metronome(random: Random) -> Passage:
    bpm, metre = log_uniform(40, 240, random), random.choice([2, 3, 4, 4, 4])
    starts = np.arange(beats_needed(bpm))
    usual = random.choice([CLICK, CLICK, CLICK, KICK, RIM, HAT, SNARE])
    first = random.choice([usual, HIGH_CLICK, KICK])
    is_first, accent = starts % metre == 0, random.choice([0, 25, 40])
    notes = Notes.of(starts, 0.2, np.where(is_first, first, usual), 85 + accent * is_first)
    metre = metre if accent or first != usual else 4
    beats = np.array([(start % metre + 1, metre, 2) for start in starts])
    return Passage([Part(notes, SYNTHESISER if random.random() < 0.7 else None)], beats, bpm, 0)


def counted_bars(random: Random) -> Passage:
    """Every downbeat is marked, the metre often changes, and hi-hats may come and go."""
    bpm, metres = log_uniform(55, 195, random), random.choice([2, 3, 4], 2, p=[0.1, 0.35, 0.55])
    subdivision = random.choice([1, 2, 2, 2, 3, 4] if bpm < 125 else [1, 2, 2])
    bars = [metres[0]] * int(random.uniform(5, 11) * bpm / 60 / metres[0] + 1) + [metres[1]] * (beats_needed(bpm) // 2)
    beats = np.array([(n + 1, metre, 3 if subdivision == 3 else 2) for metre in bars for n in range(metre)])
    starts, is_first = np.arange(len(beats)), beats[:, 0] == 1
    first, usual = [(KICK, SNARE), (KICK, SNARE), (KICK, SNARE), (KICK, HAT), (KICK, KICK), (HIGH_CLICK, CLICK)][
        random.integers(6)
    ]
    has_second_kick = (beats[:, 0] == 3) & (beats[:, 1] == 4) & (usual == SNARE) & (random.random() < 0.7)
    notes = [
        Notes.of(
            starts,
            0.2,
            np.where(is_first | has_second_kick, first, usual),
            np.where(is_first, 120, random.uniform(65, 105)),
        )
    ]
    if subdivision > 1 or random.random() < 0.4:
        hats, spell = np.arange(len(beats) * subdivision) / subdivision, random.choice([4, 8, 12, 999, 999, 999])
        hats = hats[
            (hats // spell % 2 == (spell < 999) * random.integers(2)) & ((hats % 1 > 0) | (random.random() < 0.8))
        ]
        notes.append(Notes.of(hats, 0.2, HAT, random.uniform(50, 95)))
    if random.random() < 0.15:
        notes.append(Notes.of(starts[is_first], 1, CRASH, 85))
    parts = [Part(Notes.joined(notes), SYNTHESISER if random.random() < 0.7 else None)]
    if random.random() < 0.3:
        bass = Notes.of(starts[is_first], random.uniform(0.5, 2), random.integers(33, 48, len(bars)), 100)
        parts.append(Part(bass, int(random.choice(BASSES))))
    elif (first, usual) == (KICK, SNARE) and subdivision != 3:  # Nothing tells this from a rock beat in four.
        in_two = np.flatnonzero(beats[:, 1] == 2)
        beats[in_two, :2] = np.column_stack([np.arange(len(in_two)) % 4 + 1, np.full(len(in_two), 4)])
    return Passage(parts, beats, bpm, 0)


def exercise(random: Random, bars_of_each: tuple[int, int] = (6, 20)) -> Passage:
    """A bass on each downbeat, chords or a tune on the other beats, and a change of metre."""
    metres = random.choice([2, 3, 4], 3, p=[0.1, 0.4, 0.5])
    bars = np.repeat(metres, random.integers(*bars_of_each, 3))
    beats = np.array([(n + 1, metre, 2) for metre in bars for n in range(metre)])
    starts, is_first = np.arange(len(beats)), beats[:, 0] == 1
    roots = 36 + random.choice([0, 2, 5, 7, 9][: random.integers(1, 6)], len(bars))[np.cumsum(is_first) - 1]
    notes = [
        Notes.of(starts[is_first], random.choice([0.9, 0]) or 0.95 * bars, roots[is_first], random.uniform(70, 110))
    ]
    is_chord = ~is_first | (random.random() < 0.5)
    for interval in [24, 28, 31][: random.integers(4)]:
        notes.append(Notes.of(starts[is_chord], 0.7, roots[is_chord] + interval, random.uniform(50, 70)))
    if len(notes) == 1 or random.random() < 0.6:
        tune = np.sort(np.append(starts, starts[random.random(len(starts)) < random.choice([0, 0.3, 0.6, 1])] + 0.5))
        keys = roots[tune.astype(int)] + 24 + random.choice([0, 2, 4, 5, 7, 9, 12, 16], len(tune))
        notes.append(
            Notes.of(
                tune,
                0.9 * np.diff(tune, append=len(beats)),
                keys,
                70 + random.uniform(0, 25) * np.isin(tune, starts[is_first]),
            )
        )
    return Passage([Part(Notes.joined(notes), 0)], beats, log_uniform(65, 170, random), 0)


def broken_chords(random: Random) -> Passage:
    """A chord in each bar, as one figure of even notes, played with any amount of rubato."""
    metre, parts = random.choice([2, 3, 4], p=[0.1, 0.25, 0.65]), random.choice([1, 1, 2, 3, 4])
    bpm = log_uniform(*{1: (70, 190), 2: (60, 140), 3: (45, 115), 4: (45, 125)}[parts], random)
    bars, length = beats_needed(bpm) // metre + 1, metre * parts
    rungs = np.sort(random.choice([4, 7, 12, 16, 19, 24, 28], min(7, length - 1), replace=False))
    steps = np.append(0, np.resize(random.permutation(rungs) if random.random() < 0.5 else rungs, length - 1))
    roots = random.integers(36, 56) + np.resize(random.choice([0, 2, 4, 5, 7, 9], random.choice([4, 8, 99])), bars)
    starts = np.arange(bars * length) / parts
    accents = random.uniform(0, 15) * (starts % metre == 0) + random.uniform(0, 6) * (starts % 1 == 0)
    durations = [metre - starts % metre, 1 / parts, 2 / parts][random.integers(3)]
    notes = [Notes.of(starts, durations, (roots[:, None] + steps).ravel(), random.uniform(45, 80) + accents)]
    if random.random() < 0.6:
        tune = np.arange(0, bars * metre, random.choice([1, 2 + metre % 2, metre]))
        keys = roots[tune // metre] + 24 + random.choice([0, 4, 7, 12], len(tune))
        notes.append(Notes.of(tune, tune[1], keys, random.uniform(65, 95)))
    beats = np.tile([(n + 1, metre, 3 if parts == 3 else 2) for n in range(metre)], (bars, 1))
    return Passage([Part(Notes.joined(notes), 0)], beats, bpm, random.uniform(0, 0.3))
