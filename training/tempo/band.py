"""Composes what the training MIDI lacks: bands in many idioms, and plain drum patterns."""

import numpy as np

from agogic.engine.arrays import Floats, Integers
from agogic.engine.music.metres import EIGHTHS
from agogic.engine.music.notes import Notes
from training.common.parts import HAND_DRUMS, HELD, SOLOIST, STRUCK, SYNTHESISER, Part
from training.common.random_draws import Random, log_uniform
from training.tempo.idioms import IDIOMS, PLAIN_FOUR, PLAIN_THREE, SIX_EIGHT, TWELVE_EIGHT, Idiom
from training.tempo.passage import (
    CLAP,
    CRASH,
    HAT,
    KICK,
    OPEN_HAT,
    PEDAL_HAT,
    RIDE,
    RIM,
    SNARE,
    TOMS,
    Passage,
    beats_needed,
    delayed,
)

SCALE = np.array([0, 2, 4, 5, 7, 9, 11])
BASSES = [*range(32, 40), 32, 33, 33, 0, 58]
ACCOMPANISTS = [
    0, 0, 0, 1, 4, 5, 7, 16, 17, 18, 21, 24, 24, 25, 25, 25, 26, 27, 27, 28, 29, 30, 48, 61, 62, 81, 90, 105,
]  # fmt: skip
# Drums alone can show where an odd bar begins only by a harder kick.
ODD_BAR_ACCENT = 15
PADS = [16, 19, 44, 48, 49, 50, 52, 53, 88, 89, 91, 95]


def looped(patterns: str, bars: int, random: Random) -> Floats:
    """The beats on which notes start: a loop of one or two bars, now and then varied."""
    beats = str(random.choice(patterns.split("|"))).split()
    chances = np.array([int(digit) for digit in "".join(beats)]) / 9
    draws = np.resize(random.random((random.integers(1, 3), len(chances))), (bars, len(chances)))
    is_varied = random.random(draws.shape) < random.choice([0, 0.1, 0.3, 0.7])
    return np.flatnonzero(np.where(is_varied, random.random(draws.shape), draws) < chances) / len(beats[0])


def grid(idiom: Idiom, bars: int) -> Integers:
    beats = idiom.kick.split("|")[0].split()
    return np.tile(
        [(n + 1, len(beats), {2: EIGHTHS, 3: 3}.get(len(beats[0]), 2)) for n in range(len(beats))], (bars, 1)
    )


def drum_notes(idiom: Idiom, bars: int, random: Random, is_plain: bool = False) -> Notes:
    _, metre, subdivision = grid(idiom, 1)[0]
    kicks, snares, cymbals = (looped(each, bars, random) for each in (idiom.kick, idiom.snare, idiom.cymbal))
    cymbal = random.choice([HAT, HAT, HAT, RIDE] if is_plain else [HAT] * 5 + [RIDE, RIDE, OPEN_HAT, 54, 70])
    snare = random.choice([SNARE, SNARE, SNARE, 40, 40, RIM, CLAP])
    if is_plain and random.random() < 0.4:  # Hi-hats that come and go.
        cymbals = cymbals[(cymbals // (metre * random.integers(1, 5))) % 2 == random.integers(2)]
    is_jazz = idiom is IDIOMS["jazz"]
    offbeat_change = random.choice([0, random.uniform(-35, 15)])
    kick_velocity = random.uniform(85, 120) - 35 * is_jazz
    softer = random.uniform(-20, 0) * random.integers(2)
    softer -= ODD_BAR_ACCENT * (metre > 4 and is_plain)
    kick_velocities = kick_velocity + softer * (kicks % metre > 0)
    snare_velocities = random.uniform(80, 120) - 35 * is_jazz - 25 * (snares % 0.5 > 0)
    cymbal_velocities = random.uniform(55, 105) + offbeat_change * (cymbals % 1 > 0)
    opens_hat = not is_plain and random.random() < 0.25
    cymbal_keys = np.where(opens_hat & (cymbals % 1 == 0.5), OPEN_HAT, RIDE if is_jazz else cymbal)
    notes = [
        Notes.of(kicks, 0.2, KICK, kick_velocities),
        Notes.of(snares, 0.2, snare, snare_velocities),
        Notes.of(cymbals, 0.2, cymbal_keys, cymbal_velocities),
    ]
    if is_jazz:
        notes.append(Notes.of(np.arange(1, bars * metre, 2), 0.2, PEDAL_HAT, 80))
    if is_plain:
        return Notes.joined(notes)
    for key in random.choice(HAND_DRUMS, random.choice([0, 0, 1, 3])):
        pattern = " ".join([{EIGHTHS: "52", 2: "5253", 3: "535"}[subdivision]] * metre)
        notes.append(Notes.of(looped(pattern, bars, random), 0.2, key, random.uniform(50, 100)))
    played = Notes.joined(notes)
    for end in metre * np.arange(4, bars, 4):
        if random.random() < 0.4:
            fill = np.arange(
                end - random.choice([1, 1, 2, metre]), end - 0.01, {EIGHTHS: 0.5, 2: 0.25, 3: 1 / 3}[subdivision]
            )
            fill = fill[random.random(len(fill)) < 0.75]
            kept = played[(played.start_s < fill.min(initial=end)) | (played.start_s >= end)]
            keys = random.choice([SNARE, SNARE, *TOMS], len(fill))
            played = Notes.joined([kept, Notes.of(fill, 0.2, keys, 95), Notes.of(end, 1, CRASH, 100)])
    return played


class Harmony:
    """A chord for each beat, as a degree of one major scale."""

    def __init__(self, metre: int, bars: int, random: Random) -> None:
        self._tonic = int(random.integers(12))
        halves = metre // 2 if metre == 4 else metre
        lengths = [[metre], [metre], [metre, 2 * metre], [2 * metre, 4 * metre], [halves, metre], [halves], [99]]
        usual = lengths[random.integers(len(lengths))]
        degrees: list[int] = []
        for _ in range(random.choice([2, 4, 4, 8, 16])):
            length = halves if len(degrees) % metre else random.choice(usual)
            degrees += [random.choice([d for d in (0, 0, 1, 2, 3, 3, 4, 4, 5, 5) if [d] != degrees[-1:]])] * length
        self._degrees = np.resize(degrees + degrees[-1:] * (-len(degrees) % metre), bars * metre + 1)
        self._push = random.choice([0, 0, 0, 0, 0.5])

    def keys(self, starts: Floats, steps: Integers | int, lowest: int) -> Integers:
        """`steps` up the scale from the root of the chord, which lies in the octave from `lowest`."""
        roots = self._degrees[(starts + self._push).astype(int)]
        degrees = roots + steps
        return (
            lowest + (self._tonic + SCALE[roots] - lowest) % 12 + SCALE[degrees % 7] + degrees // 7 * 12 - SCALE[roots]
        )


def _durations_and_velocities(starts: Floats, metre: int, random: Random) -> tuple[Floats, Floats]:
    gaps = np.diff(starts, append=starts[-1:] + 1)
    durations = np.minimum(gaps * random.choice([1, 0.95, random.uniform(0.4, 1)]), random.choice([0.3, 1, 4, 4, 4]))
    accents = random.uniform(-4, 14) * (starts % 1 == 0) + random.uniform(0, 10) * (starts % metre == 0)
    return durations, random.uniform(60, 95) + accents + random.uniform(-4, 12) * (starts % 2 == 1) * (metre == 4)


def _bass(idiom: Idiom, harmony: Harmony, metre: int, bars: int, random: Random) -> Notes:
    starts = looped(idiom.bass, bars, random)
    choices = [[0], [0, 0, 4, 7, -3], [0, 1, 2, 4, 5, 6, 7, -1]][2 if idiom is IDIOMS["jazz"] else random.integers(3)]
    steps = random.choice(choices, 24 * metre)[(starts * 12).round().astype(int) % (12 * metre * random.integers(1, 3))]
    steps[starts % metre == 0] = 0
    durations, velocities = _durations_and_velocities(starts, metre, random)
    return Notes.of(starts, durations, harmony.keys(starts, steps, int(random.integers(28, 36))), velocities + 12)


def _chords(patterns: str, harmony: Harmony, metre: int, bars: int, random: Random, is_power: bool = False) -> Notes:
    starts, lowest = looped(patterns, bars, random), int(random.integers(40, 62))
    durations, velocities = _durations_and_velocities(starts, metre, random)
    voicing = [[0, 2, 4], [0, 4, 7, 9], [2, 4, 6, 8], [0, 2, 4, 7, 9], [0, 4, 7]][4 if is_power else random.integers(5)]
    if len(starts) > 1.4 * bars * metre and random.random() < 0.4:  # A broken chord or a riff.
        steps = random.choice(voicing, 12 * metre)[(starts * 12).round().astype(int) % (12 * metre)]
        return Notes.of(starts, durations * random.choice([1, 3]), harmony.keys(starts, steps, lowest), velocities)
    strum = random.choice([0, 0.015]) * np.where(starts % 1, -1, 1)
    lowest = 40 if is_power else lowest
    return Notes.joined(
        Notes.of(starts + (n - 1) * strum, durations, harmony.keys(starts, step, lowest), velocities)
        for n, step in enumerate(voicing)
    )


def _melody(harmony: Harmony, metre: int, subdivision: int, bars: int, random: Random) -> Notes:
    in_two = ["6030", "6060", "5050", "7464", "8080", "4151", "8787"]
    beat = random.choice({EIGHTHS: ["40", "60", "81"], 2: in_two, 3: ["614"]}[subdivision])
    starts = looped(" ".join([beat] * metre), bars, random)
    phrase = metre * random.choice([2, 2, 4])
    starts = starts[(starts + random.choice([0, 0.5, 1, -0.5, -1])) % phrase < phrase * random.uniform(0.55, 1)]
    steps = np.round(4 * np.sin(np.cumsum(random.normal(0, 0.4, len(starts))))).astype(int) + 2
    steps -= steps % 2 * (starts % 2 == 0)
    durations, velocities = _durations_and_velocities(starts, metre, random)
    return Notes.of(
        starts, np.maximum(durations, 0.25), harmony.keys(starts, steps, int(random.integers(48, 68))), velocities + 10
    )


def pitched_parts(idiom: Idiom, bars: int, random: Random) -> list[Part]:
    _, metre, subdivision = grid(idiom, 1)[0]
    harmony = Harmony(metre, bars, random)
    is_heavy = idiom is IDIOMS["metal"] or (idiom is IDIOMS["rock"] and random.random() < 0.4)

    def accompanist() -> Part:
        program = random.choice([29, 30] if is_heavy else ACCOMPANISTS if random.random() < 0.8 else STRUCK + HELD)
        return Part(_chords(idiom.chords, harmony, metre, bars, random, is_heavy), int(program))

    whole = " ".join("9" + "0" * (metre - 1)) if metre != 4 else "9 0 0 0|9 0 9 0"
    lead = SOLOIST if random.random() < 0.6 else int(random.choice(HELD + STRUCK))
    candidates = [
        (1.0, accompanist()),
        (0.88, Part(_bass(idiom, harmony, metre, bars, random), int(random.choice(BASSES)))),
        (0.5, accompanist()),
        (0.35, Part(_chords(whole, harmony, metre, bars, random), int(random.choice(PADS)))),
        (0.85, Part(_melody(harmony, metre, subdivision, bars, random), lead)),
        (0.2, Part(_melody(harmony, metre, subdivision, bars, random), int(random.choice(HELD + STRUCK)))),
    ]
    return [part for chance, part in candidates if random.random() < chance]


def swung(passage: Passage, idiom: Idiom, random: Random) -> Passage:
    draw = random.random()
    if draw >= idiom.swung_eighths + idiom.swung_sixteenths:
        return passage
    unit, late = (1, random.uniform(0.6, 0.72)) if draw < idiom.swung_eighths else (0.5, random.uniform(0.54, 0.67))
    parts = []
    for notes, program in passage.parts:
        whole, share = np.divmod(notes.start_s / unit, 1)
        starts = unit * (whole + np.interp(share, (0, 0.5, 1), (0, late, 1)))
        parts.append(Part(notes.changed(start_s=starts), program))
    passage.beats[:, 2] = 3 if unit == 1 else 2
    return passage._replace(parts=parts)


def drawn_idiom(random: Random) -> Idiom:
    weights = np.array([idiom.weight for idiom in IDIOMS.values()])
    return list(IDIOMS.values())[random.choice(len(weights), p=weights / weights.sum())]


def passage_in(idioms: list[Idiom], bpm: float, is_plain: bool, random: Random) -> Passage:
    """The second idiom, if there is one, takes over at a bar line with the same instruments."""
    seed, parts, beats = random.integers(1 << 30), [], np.zeros((0, 3), int)
    drums = SYNTHESISER if random.random() < (0.6 if is_plain else 0.25) else None
    has_drums = is_plain or random.random() < 0.78
    for idiom in idioms:
        length = beats_needed(bpm) if idiom is idioms[-1] else random.uniform(6, 12) * bpm / 60
        bars = int(length / len(grid(idiom, 1))) + 1
        section = [Part(drum_notes(idiom, bars, np.random.default_rng(seed), is_plain), drums)] * has_drums
        section += [] if is_plain else pitched_parts(idiom, bars, np.random.default_rng(seed + 1))
        parts += [Part(delayed(notes, len(beats)), program) for notes, program in section]
        beats = np.vstack([beats, grid(idiom, bars)])
    rubato = random.choice([0, 0, 0.004, 0.015]) if has_drums else random.uniform(0, 0.04)
    return swung(Passage(parts, beats, bpm, rubato), idioms[0], random)


def band(random: Random, changes: tuple[float, float, float] = (0.03, 0.02, 0.95)) -> Passage:
    """`changes` are the chances of going into a waltz, of coming out of one, and of neither."""
    idiom = drawn_idiom(random)
    idioms = [[idiom, IDIOMS["waltz"]], [IDIOMS["waltz"], idiom], [idiom]][random.choice(3, p=changes)]
    bpm = (
        np.sqrt(log_uniform(*idiom.bpm, random) * random.uniform(*idiom.bpm))
        if random.random() < 0.6
        else log_uniform(*idiom.bpm, random)
    )
    return passage_in(idioms[: 1 if idioms[0] is idioms[-1] else 2], bpm, False, random)


def soloist(random: Random) -> Passage:
    """One player, who strums, picks or plays a tune, perhaps with one other."""
    idiom = drawn_idiom(random)
    bpm = log_uniform(*idiom.bpm, random)
    bars = beats_needed(bpm) // len(grid(idiom, 1)) + 1
    parts = pitched_parts(idiom, bars, random)
    chosen = [parts[0], parts[-1]][: random.integers(1, 3)]
    return swung(Passage(chosen, grid(idiom, bars), bpm, random.uniform(0.005, 0.06)), idiom, random)


def plain_drums(random: Random) -> Passage:
    """Kick and snare take turns on the beat, however slow or fast that is."""
    choices = [
        [PLAIN_FOUR],
        [PLAIN_THREE],
        [PLAIN_FOUR, PLAIN_THREE],
        [PLAIN_THREE, PLAIN_FOUR],
        [SIX_EIGHT],
        [TWELVE_EIGHT],
    ]
    idioms = choices[random.choice(len(choices), p=[0.6, 0.1, 0.14, 0.06, 0.06, 0.04])]
    low, high = (42, 235) if idioms == [PLAIN_FOUR] and random.random() < 0.25 else idioms[0].bpm
    return passage_in(idioms, log_uniform(low, high, random), True, random)
