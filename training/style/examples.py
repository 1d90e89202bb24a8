"""Excerpts of the training pieces as the whole-piece networks take them, and batches of windows from those."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from agogic.engine.arrays import Floats
from agogic.engine.music.performance import Performance
from agogic.offline.styling.features import METRE_FEATURES, Features, features_of
from agogic.offline.styling.interpretation import Interpretation, excerpts, in_own_time
from agogic.offline.styling.traits import LAG, PULSE_S, STRETCH, Traits, depth_of, traits_of
from agogic.plugins.style.touch import touch_of

FEWEST_CHORDS, WIDEST_LOG_TEMPO, WIDEST_SHIFT_SEMITONES = 48, 0.2, 3
NO_BARS_CHANCE = 0.25
# Their chords were not spread by a hand, or not measured finely enough.
UNKNOWN_NOTE_TRAITS = {"krueger": [LAG], "musicnet": [LAG], "pop909": [LAG]}
TO_A_CLICK = ("pop909",)


class Example(NamedTuple):
    features: Features
    traits: Traits
    waits_s: Floats
    """From each chord to the next."""
    depth: float
    """Of its rubato. NaN if that is not known."""
    pedal_share: float


def example_of(name: str, excerpt: Interpretation, random: np.random.Generator) -> Example:
    """At another tempo and pitch."""
    traits, plain = traits_of(excerpt), excerpt.plain
    traits.notes[:, UNKNOWN_NOTE_TRAITS.get(name, [])] = np.nan
    if name in TO_A_CLICK:
        traits.chords[:, STRETCH] = np.nan
    stretches, chords_s = traits.chords[:, STRETCH], plain.notes.start_s[plain.chord_starts]
    depth = depth_of(stretches, chords_s) if np.isfinite(stretches).any() else np.nan
    share = (
        np.nan
        if excerpt.pedals_s is None
        else touch_of(Performance(excerpt.played.in_time_order(), excerpt.pedals_s)).pedal_share
    )
    keys = np.clip(plain.notes.key + random.integers(-WIDEST_SHIFT_SEMITONES, WIDEST_SHIFT_SEMITONES + 1), 0, 127)
    plain = plain._replace(notes=plain.notes.changed(key=keys)).slowed(np.exp(WIDEST_LOG_TEMPO * random.uniform(-1, 1)))
    features = features_of(plain)
    features = features._replace(notes=features.notes.astype(np.float16), chords=features.chords.astype(np.float16))
    return Example(features, traits, np.diff(chords_s, append=chords_s[-1] + PULSE_S).astype(np.float32), depth, share)


def examples_of(name: str, piece: Interpretation, random: np.random.Generator) -> Iterator[Example]:
    """From its plain score, and where it has velocities, one excerpt in two in the player's own time as well."""
    for excerpt in excerpts(piece):
        if len(excerpt.plain.chord_starts) >= FEWEST_CHORDS:
            yield example_of(name, excerpt, random)
            if np.isfinite(excerpt.played.velocity).any() and random.random() < 0.5:
                yield example_of(name, in_own_time(excerpt.played.in_time_order(), excerpt.pedals_s), random)


class Batch(NamedTuple):
    """Windows of equally many chords. Their notes are in one list."""

    notes: Tensor
    chords: Tensor
    owners: Tensor
    outer_notes: Tensor
    note_traits: Tensor
    chord_traits: Tensor
    waits_s: Tensor


def batch_of(examples: list[Example], length: int, random: np.random.Generator) -> Batch:
    """A window that is too short is filled up with chords whose traits are not known."""
    windows, notes_so_far = [], 0
    for number, (features, traits, waits_s, *_) in enumerate(examples):
        count = len(features.chords)
        first = int(np.clip(random.integers(-length // 4, count), 0, max(0, count - length)))
        chords = np.minimum(np.arange(first, first + length), count - 1)
        notes = slice(features.outer_notes[first, 0], features.outer_notes[chords[-1], -1] + 1)
        seen, chord_traits = features.chords[chords], traits.chords[chords]
        chord_traits[count - first :] = np.nan
        if random.random() < NO_BARS_CHANCE:
            seen[:, -METRE_FEATURES:] = 0
        owners = features.owners[notes] - first + number * length
        outer_notes = features.outer_notes[chords] - notes.start + notes_so_far
        window = (seen[None], owners, outer_notes[None], traits.notes[notes], chord_traits[None], waits_s[chords][None])
        windows.append((features.notes[notes], *window))
        notes_so_far += len(owners)
    tensors = (torch.from_numpy(np.concatenate(parts)) for parts in zip(*windows, strict=True))
    return Batch(*(each.float() if each.is_floating_point() else each for each in tensors))
