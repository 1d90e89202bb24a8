"""What the live decoder learns from: performances, beside what the whole-piece decoder makes of their scores.

Alone, the performances are so few that a network soon knows them by heart. The whole-piece decoder is a committee that
sees ahead, so its guesses are a far less noisy target, and they give a code the same meaning in both decoders.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agogic.bindings.decoder import CODE_SIZE, FEATURES, describe_notes
from agogic.engine.arrays import Floats
from agogic.engine.music.pedal import NO_PEDALS_S
from agogic.engine.music.performance import Performance
from agogic.offline.styling import traits as whole
from agogic.offline.styling.decoder import decoded
from agogic.offline.styling.encoder import code_of
from agogic.offline.styling.features import Features, features_of
from agogic.offline.styling.interpretation import Interpretation, excerpts
from agogic.plugins.style.expression import ACCENT, CLEARED, PEDALLED, TRAITS, expression_of

FEWEST_NOTES = 64
# A reference is seldom from the same piece. These are for the piece's own code, another's, and the average pianist's.
CODE_CHANCES = (0.25, 0.5, 0.25)
PLAIN_CHANCE, OPENING_CHANCE = 0.6, 0.15
# Of the notes of a chord that come on one frame: rising, falling and in any order.
ORDER_CHANCES = (0.6, 0.15, 0.25)
UNEVEN_CHANCE, UNEVENNESS_S, WIDEST_LOG_TEMPO, WIDEST_SHIFT_SEMITONES = 0.15, 0.008, 0.25, 3


class Example(NamedTuple):
    written_s: Floats
    played_s: Floats
    keys: Floats
    codes: Floats
    """One for each of CODE_CHANCES."""
    taught: Floats
    """Codes by notes by traits: the whole-piece decoder's guess. It has none of the joining."""
    surprises: Floats
    """What the performance has beyond the guess for its own code. NaN where that is not known."""


def examples_of(pieces: list[Interpretation], random: np.random.Generator) -> Iterator[Example]:
    """Of one set. A piece's code is that of one of its excerpts."""
    parts = [[each for each in excerpts(piece) if len(each.played) >= FEWEST_NOTES] for piece in pieces]
    parts = [piece for piece in parts if piece]
    codes = [code_of([piece[random.integers(len(piece))]]) for piece in parts]
    for piece, own in zip(parts, codes, strict=True):
        for excerpt in piece:
            tried = np.array([own, codes[random.integers(len(codes))], np.zeros(CODE_SIZE)], np.float32)
            features = features_of(excerpt.plain)
            taught = np.array([_taught(features, code) for code in tried])
            written_s, played = excerpt.plain.notes.start_s, excerpt.played
            # A set without velocities was aligned by machine, and its single notes are not where they were played.
            played_s = played.start_s if np.isfinite(played.velocity).any() else written_s
            yield Example(written_s, played_s, played.key, tried, taught, _played_traits(excerpt) - taught[0])


def _taught(features: Features, code: Floats) -> Floats:
    guess, traits = decoded(features, code), np.zeros((len(features.owners), TRAITS), np.float32)
    traits[:, ACCENT] = guess.note_traits[:, whole.ACCENT]
    traits[:, [PEDALLED, CLEARED]] = guess.chord_traits[:, [whole.PEDALLED, whole.CLEARED]][features.owners]
    return traits


def _played_traits(excerpt: Interpretation) -> Floats:
    order = np.argsort(excerpt.played.start_s, kind="stable")
    performance = Performance(excerpt.played[order], NO_PEDALS_S if excerpt.pedals_s is None else excerpt.pedals_s)
    traits = expression_of(performance)[np.argsort(order)]
    if not len(performance.pedals_s):
        traits[:, [PEDALLED, CLEARED]] = np.nan
    return traits


def passage_of(example: Example, length: int, random: np.random.Generator) -> tuple[Floats, Floats, Floats, Floats]:
    """Its features, code, taught traits and surprises: plain or as it was played, at another tempo and pitch.

    One that is too short is filled up with notes whose traits are NaN.
    """
    first = 0 if random.random() < OPENING_CHANCE else random.integers(max(1, len(example.keys) - length))
    chosen, which = slice(first, first + length), random.choice(len(CODE_CHANCES), p=CODE_CHANCES)
    starts_s = (example.written_s if random.random() < PLAIN_CHANCE else example.played_s)[chosen]
    keys = example.keys[chosen] + random.integers(-WIDEST_SHIFT_SEMITONES, WIDEST_SHIFT_SEMITONES + 1)
    if random.random() < UNEVEN_CHANCE:
        starts_s = starts_s + random.normal(0, UNEVENNESS_S, len(keys))
    order = np.lexsort(([keys, -keys, random.random(len(keys))][random.choice(3, p=ORDER_CHANCES)], starts_s))
    features, traits = np.zeros((length, FEATURES), np.float32), np.full((2, length, TRAITS), np.nan, np.float32)
    stretch = np.exp(WIDEST_LOG_TEMPO * random.uniform(-1, 1))
    features[: len(keys)] = describe_notes(stretch * starts_s[order], keys[order])
    traits[:, : len(keys)] = example.taught[which, chosen][order], example.surprises[chosen][order]
    return features, example.codes[which], traits[0], traits[1]
