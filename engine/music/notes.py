"""Notes with named fields. Users give and get plain rows, which are converted at the edge of the API."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import Flags, Floats, Integers
from ..errors import AgogicError

LONGEST_S = 12 * 3600
UNRELEASED_S = 0.2
"""Stands in for the duration of a note whose key was never lifted."""


class Note(NamedTuple):
    start_s: float
    duration_s: float
    key: float
    velocity: float


@dataclass(frozen=True, eq=False)
class Notes:
    """An array for each field, with an item for each note. A duration is NaN where it is not known.

    Keys and velocities are MIDI's numbers, but need not be whole. Copies share their arrays, so use `changed`
    instead of writing into one.
    """

    start_s: Floats
    duration_s: Floats
    key: Floats
    velocity: Floats

    @classmethod
    def of(cls, start_s: ArrayLike, duration_s: ArrayLike, key: ArrayLike, velocity: ArrayLike) -> Self:
        """A single number stands for every note."""
        fields = np.broadcast_arrays(*map(np.atleast_1d, (start_s, duration_s, key, velocity)))
        return cls(*(field.astype(float) for field in fields))

    @classmethod
    def from_rows(cls, rows: ArrayLike) -> Self:
        """For a user's rows, see `checked_notes`."""
        return cls.of(*np.reshape(rows, (-1, len(Note._fields))).T)

    @classmethod
    def joined(cls, parts: Iterable["Notes"]) -> Self:
        """One part after another, whatever their times."""
        return cls.from_rows(np.vstack([NO_NOTES.rows(), *(part.rows() for part in parts)]))

    def rows(self) -> Floats:
        return np.column_stack([self.start_s, self.duration_s, self.key, self.velocity])

    @property
    def end_s(self) -> Floats:
        return self.start_s + self.duration_s

    def changed(self, **fields: Floats) -> Self:
        return replace(self, **fields)

    def then(self, note: Note) -> Self:
        return type(self)(*map(np.append, (self.start_s, self.duration_s, self.key, self.velocity), note))

    def in_time_order(self) -> Self:
        """Notes that start together keep their order."""
        return self[np.argsort(self.start_s, kind="stable")]

    def with_known_durations(self, otherwise_s: float = UNRELEASED_S) -> Self:
        return self.changed(duration_s=np.nan_to_num(self.duration_s, nan=otherwise_s))

    def __len__(self) -> int:
        return len(self.start_s)

    def __getitem__(self, chosen: slice | Integers | Flags) -> Self:
        return type(self)(self.start_s[chosen], self.duration_s[chosen], self.key[chosen], self.velocity[chosen])

    def __iter__(self) -> Iterator[Note]:
        return map(Note._make, self.rows().tolist())


NO_NOTES = Notes.of([], [], [], [])


def checked_notes(notes: ArrayLike) -> Notes:
    """From a user's rows."""
    expected = "Notes are rows of start (s), duration (s), key (0 to 127) and velocity (1 to 127)"
    try:
        rows = np.array(notes, float)
    except (TypeError, ValueError) as error:
        raise AgogicError(f"{expected}, but these are not a table of numbers.") from error
    if rows.size == 0:
        return NO_NOTES
    if rows.ndim != 2 or rows.shape[1] != len(Note._fields):
        raise AgogicError(f"{expected}, but the array has the shape {rows.shape}.")
    checked = Notes.from_rows(rows)
    valid = ((rows >= Note(0, 0, 0, 1)) & (rows <= Note(LONGEST_S, LONGEST_S, 127, 127))).all(axis=1)
    valid &= checked.end_s > checked.start_s
    if not valid.all():
        raise AgogicError(f"{expected}, but row {valid.argmin()} is {rows[valid.argmin()].tolist()}.")
    return checked
