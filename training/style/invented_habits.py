"""Gives an excerpt and its reference the same invented habits.

The data has few pianists who play several pieces. Without this, the encoder finds nothing worth saying.
"""

import torch
from torch import Tensor

from agogic.offline.styling.features import ChordCue, NoteCue
from training.style.examples import Batch

# The deviation of each habit, for accent, hold and lag; and for stretch, the pedal and its changes.
NOTE_HABITS, CHORD_HABITS = torch.tensor([0.12, 0.07, 0.05]), torch.tensor([0.01, 0.03, 0.03, 0.03])


def with_shared_habits(batches: list[Batch], has_style: Tensor) -> list[Batch]:
    """A habit makes a trait follow a cue, such as the key. `has_style` is windows by 1."""
    of_notes, of_chords = (
        has_style[..., None] * sizes * torch.randn(len(has_style), len(cues), len(sizes))
        for sizes, cues in ((NOTE_HABITS, NoteCue), (CHORD_HABITS, ChordCue))
    )
    changed = []
    for batch in batches:
        notes, chords = _standardised(batch.notes[:, [*NoteCue]]), _standardised(batch.chords[..., [*ChordCue]])
        windows = batch.owners // batch.chords.shape[1]
        note_traits = batch.note_traits + (notes[..., None] * of_notes[windows]).sum(1)
        changed.append(batch._replace(note_traits=note_traits, chord_traits=batch.chord_traits + chords @ of_chords))
    return changed


def _standardised(cues: Tensor) -> Tensor:
    rows = cues.flatten(0, -2)
    return (cues - rows.mean(0)) / (rows.std(0) + 0.01)
