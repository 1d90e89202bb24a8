"""An example as the network meets it: varied anew each time, with what it should say at each step."""

import numpy as np
from scipy.signal import lfilter

from agogic.engine.arrays import Floats
from agogic.engine.music.metres import EIGHTHS, METRES, POSITIONS
from agogic.plugins.tempo.features import BANDS, KEYS, STEP_RATE_HZ, normalised
from agogic.plugins.tempo.network_outputs import (
    BEAT,
    COMPOUND,
    DOWNBEAT,
    HEARD_AFTER_S,
    IN_EIGHTHS,
    PHASE,
    PHASES,
    PLACE,
    PULSE,
    TEMPI_BPM,
    TEMPO,
)
from training.common.random_draws import Random
from training.tempo.examples import Example
from training.tempo.passage import UNKNOWN
from training.tempo.timings import Timed

STEPS = 810
PEAK_WIDTH_S = 0.04
# Where the bands, and then the keys, lie among the bands, so that one colour tints both.
AS_BANDS = np.append(np.arange(float(BANDS)), np.interp(np.arange(KEYS), (0, 24, 42, 60), (1, 7, 15, 28)))


def _augmented(levels_db: Floats, clutter: Example, random: Random) -> Floats:
    """Higher or lower, coloured, and sometimes over other music that runs backwards."""
    bands = np.clip(np.arange(BANDS) * random.uniform(0.92, 1.08), 0, BANDS - 1).round().astype(int)
    keys = np.clip(np.arange(KEYS) + random.integers(-2, 3), 0, KEYS - 1)
    levels_db = levels_db[:, np.append(bands, BANDS + keys)]
    if random.random() < 0.3:
        other_db = clutter.levels_db[::-1][:STEPS].astype(np.float32)
        under_db = other_db.max() - levels_db.max() + random.uniform(5, 25)
        levels_db = 4.343 * np.log(np.exp(levels_db / 4.343) + np.exp((other_db - under_db) / 4.343) + 1e-20)
    for points in (3, 10):
        colour_db = random.normal(0, random.uniform(0, 6), points)
        levels_db += np.interp(AS_BANDS, np.linspace(0, BANDS, points), colour_db).astype(np.float32)
    return levels_db


def from_a_distance(levels_db: Floats, random: Random) -> Floats:
    """With echoes, thin bass and treble, and a restless floor of noise."""
    powers, fall = 10 ** (levels_db / 10), 10 ** (-6 / random.uniform(0.4, 1.3) / STEP_RATE_HZ)
    echoes = lfilter([0, 1 - fall], [1, -fall], powers, axis=0).astype(np.float32) * 10 ** random.uniform(-0.4, 0.5)
    microphone = 10 ** np.interp(
        AS_BANDS, (0, random.uniform(3, 8), 50, BANDS), (random.uniform(-3, 0), 0, 0, random.uniform(-2, 0))
    )
    noise = (1 + AS_BANDS) ** -random.uniform(0, 1.2)
    noise *= (powers.mean(axis=0) * microphone).sum() / noise.sum() * 10 ** -random.uniform(1.1, 2.5)
    flicker = np.exp(random.standard_normal(powers.shape, np.float32) * np.interp(AS_BANDS, (0, BANDS), (0.7, 0.25)))
    return (10 * np.log10(powers * microphone + flicker * (echoes * microphone + noise) + 1e-20)).astype(np.float32)


def _gaussian(distances: Floats) -> Floats:
    weights = np.exp(-0.5 * np.minimum(distances**2, 50).astype(np.float32))
    return weights / weights.sum(axis=1, keepdims=True)


def targets(example: Example | Timed, times_s: Floats, speed: float) -> Floats:
    """Without music, no phase, tempo or place is likelier than another. An unknown downbeat is NaN."""
    count = np.interp(times_s, example.beats_s, np.arange(len(example.beats_s)))
    heard = (
        np.interp(times_s - HEARD_AFTER_S * speed, example.beats_s, np.arange(len(example.beats_s))).round().astype(int)
    )
    peaks = np.maximum(0, 1 - abs((times_s - example.beats_s[heard]) / speed - HEARD_AFTER_S) / PEAK_WIDTH_S)
    position, metre, subdivision = example.beats[count.round().astype(int)].T
    periods_s = np.convolve(np.pad(np.diff(example.beats_s), (2, 1), "edge"), np.ones(3) / 3, "valid")
    bpms = 60 * speed / periods_s[count.astype(int)]

    wanted = np.zeros((len(times_s), PLACE.stop), np.float32)
    wanted[:, BEAT], wanted[:, DOWNBEAT] = peaks, peaks * (example.beats[heard, 0] == 1)
    wanted[:, PULSE], wanted[:, COMPOUND], wanted[:, IN_EIGHTHS] = 1, subdivision == 3, subdivision == EIGHTHS
    wanted[:, PHASE] = _gaussian(((count[:, None] - np.arange(PHASES) / PHASES + 0.5) % 1 - 0.5) * PHASES / 0.8)
    wanted[:, TEMPO] = _gaussian((np.log(bpms)[:, None] - np.log(TEMPI_BPM)) / 0.025)
    wanted[:, PLACE] = (position[:, None] == POSITIONS) & (metre[:, None] == METRES)
    wanted[position == UNKNOWN, DOWNBEAT] = np.nan
    is_still = (times_s < example.music_s[0]) | (times_s > min(example.music_s[1], example.beats_s[-1]))
    wanted[is_still] = 0
    for head in (PHASE, TEMPO, PLACE):
        wanted[is_still, head] = 1 / (head.stop - head.start)
    return wanted


def training_pair(examples: list[Example], random: Random, far_chance: float = 0) -> tuple[Floats, Floats]:
    """The network's input and its targets, from one of the examples."""
    example, clutter = (examples[index] for index in random.integers(len(examples), size=2))
    last = len(example.levels_db) - 1.001
    speed = min(last / STEPS, np.exp(random.uniform(-0.15, 0.12))) if random.random() < 0.6 else 1
    spare = max(0, last - speed * STEPS)
    steps = random.choice([0, int(random.uniform(0, spare))]) + speed * np.arange(STEPS)
    before, share = steps.astype(int), (steps % 1).astype(np.float32)[:, None]
    levels_db = (1 - share) * example.levels_db[before] + share * example.levels_db[before + 1]
    if far_chance and random.random() < far_chance:
        levels_db = from_a_distance(levels_db, random)
    return normalised(_augmented(levels_db, clutter, random))[0], targets(example, (steps + 1) / STEP_RATE_HZ, speed)
