"""The decoder's guess for some music, with all that a reference's habits are read from."""

from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from .decoder import decoded
from .features import COMING_DENSITY, ChordCue, NoteCue, features_of
from .interpretation import Plain
from .surroundings import Surroundings, surroundings_of
from .traits import ACCENT, HOLD, HOLD_RANGE, Traits

# Most training velocities and lengths were transcribed or sequenced. On a real keyboard, quick notes are louder than
# those say, inner voices softer, and keys are let go sooner in chords and busy passages. Chosen on ASAP.
WAIT_ACCENT, INNER_VOICE_ACCENT, CHORD_SIZE_HOLD, DENSITY_HOLD = -0.13, -0.17, -0.1, -0.15


class Description(NamedTuple):
    around: Surroundings
    guess: Traits
    rows: Traits
    """For each note and chord. A note's last number is how long its key was held, beside its written length."""
    pedal_shares: Floats


def described(plain: Plain, held_s: Floats, code: Floats) -> Description:
    around = surroundings_of(plain)
    features = features_of(plain, around)
    notes, chords, pedal_shares, note_states, chord_states = decoded(features, code)
    cues = features.chords[features.owners]
    notes[:, ACCENT] += WAIT_ACCENT * cues[:, ChordCue.WAIT_BEFORE]
    notes[:, ACCENT] += INNER_VOICE_ACCENT * features.notes[:, NoteCue.HAS_NOTE_ABOVE]
    notes[:, HOLD] += CHORD_SIZE_HOLD * cues[:, ChordCue.SIZE] + DENSITY_HOLD * cues[:, COMING_DENSITY]
    holds = np.log(np.clip(np.nan_to_num(held_s / plain.notes.duration_s, nan=1), *HOLD_RANGE))
    note_rows = np.column_stack([notes, note_states, features.notes, np.ones(len(notes)), 2 * (holds - holds.mean())])
    chord_rows = np.column_stack([chords, chord_states, np.ones(len(chords))])
    return Description(around, Traits(notes, chords), Traits(note_rows, chord_rows), pedal_shares)
