"""Key signatures and their names."""

import re
from typing import NamedTuple

from ..errors import AgogicError

LETTERS = "FCGDAEB"
"""In fifths. C is at 0 on the line of fifths."""
MOST_FIFTHS, MINOR_FIFTHS = 7, 3
NAME = re.compile(
    r"\s*(?P<letter>[a-g])[\s_-]*(?:(?P<sharp>#|♯|sharp)|(?P<flat>b|♭|flat))?[\s_:-]*"
    r"(?:(?P<minor>(?-i:m)|min|minor)|(?-i:M)|maj|major)?\s*",
    re.IGNORECASE,
)


class KeySignature(NamedTuple):
    fifths: int
    """Sharps, or below 0, flats."""
    is_minor: bool

    @property
    def tonic(self) -> int:
        """Its pitch class."""
        return 7 * (self.fifths + MINOR_FIFTHS * self.is_minor) % 12

    def __str__(self) -> str:
        alter, letter = divmod(self.fifths + MINOR_FIFTHS * self.is_minor + 1, len(LETTERS))
        return f"{LETTERS[letter]}{'#' * alter}{'b' * -alter} {'minor' if self.is_minor else 'major'}"


def checked_key(name: str | None) -> KeySignature | None:
    if name is None:
        return None
    if not (found := NAME.fullmatch(name) if isinstance(name, str) else None):
        raise AgogicError(f'A key is a name such as D, "Bb major" or "F# minor", not {name!r}.')
    alter, is_minor = bool(found["sharp"]) - bool(found["flat"]), bool(found["minor"])
    key = KeySignature(LETTERS.index(found["letter"].upper()) - 1 + 7 * alter - MINOR_FIFTHS * is_minor, is_minor)
    if abs(key.fifths) > MOST_FIFTHS:
        usual = key._replace(fifths=key.fifths - 12 * alter)
        raise AgogicError(f"{key} has no key signature, since it would need double signs. Give {usual}.")
    return key
