"""What a score says of each note besides its pitch and place, so that a style can perform it in its own manner."""

from dataclasses import dataclass, fields
from typing import Self

from ..arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class Marks:
    """An array for each field, with an item for each note. Seconds are those of the score's own tempo map."""

    written_start_s: Floats
    """Before a chord is rolled or a grace note delays it. An ornament's added notes are written where they sound."""
    written_s: Floats
    """The whole length, with ties and before any staccato. In an ornament, the time until its next note."""
    dynamic: Floats
    """The level of dynamics and hairpins, without accents: p is -1.5, mp -0.5, mf 0.5, f 1.5. 0 before any mark.
    A velocity that the file sets for the note takes its place."""
    accent: Floats
    """1 for >, and more for ^ and sf."""
    shortness: Floats
    """0 is plain, 0.5 portato, 1 staccato and 1.5 staccatissimo."""
    is_tenuto: Flags
    is_slurred: Flags
    """Under a slur, and not its last note."""
    ends_slur: Flags
    has_fermata: Flags
    is_ornament: Flags
    """A grace note, or any note of an ornament or tremolo but the first."""
    is_rolled: Flags
    passing_stretch: Floats
    """The natural log of how much longer than at the section's steady tempo it takes from here to the next written
    note, because of a ritardando, accelerando, fermata or breath."""

    def __len__(self) -> int:
        return len(self.written_s)

    def __getitem__(self, chosen: slice | Integers | Flags) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))
