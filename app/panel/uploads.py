"""A file from a page. Its name is only ever shown."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from ...engine.errors import AgogicError
from ...engine.files.paths import replacing
from .folders import try_to_make

# A concerto's notes are under 1 MB, and ten minutes of sound from a CD are 106 MB.
LARGEST_BYTES, LARGEST_REFERENCE_BYTES, LONGEST_NAME = 4 << 20, 128 << 20, 120


class Upload(NamedTuple):
    name: str
    content: bytes

    @contextmanager
    def saved(self, path: Path) -> Iterator[Path]:
        """Yields a copy to be checked, which becomes `path` unless the block raises."""
        try_to_make(path.parent)
        with replacing(path) as temporary, naming(temporary, self.name):
            temporary.write_bytes(self.content)
            yield temporary


def shown_name(name: str) -> str:
    """It reaches the terminal in warnings, so control characters go."""
    return "".join(filter(str.isprintable, name))[:LONGEST_NAME].strip() or "untitled"


def with_shown_names(text: str, names: dict[str, str]) -> str:
    """A message speaks of the user's files, not of the server's copies. `names` is by the copies' paths."""
    for path, name in names.items():
        text = text.replace(path, name)
    return text


@contextmanager
def naming(path: Path | str, name: str) -> Iterator[None]:
    try:
        yield
    except AgogicError as error:
        raise AgogicError(with_shown_names(str(error), {str(path): name})) from error
