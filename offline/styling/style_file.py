"""A learned style in a file, which docs/files.md describes."""

import struct
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

import numpy as np

from ...bindings.style_file import LaterVersionError, packed, unpacked
from ...engine.errors import AgogicError
from ...engine.files.paths import PathLike, open_input, replacing
from ...engine.music.notes import LONGEST_S, Note, Notes
from ...engine.music.performance import Performance
from ...plugins.style.live_style import LiveStyle
from .reference import Reference

STYLE_SUFFIX, LARGEST_BYTES = ".agstyle", 64 << 20
COUNTS, NUMBER = struct.Struct("<2I"), np.dtype("<f8")


class StoredStyle(Reference):
    """Its live block is learned again if that was made for another network."""

    def __init__(self, path: PathLike, name: str | None = None) -> None:
        self._path, self._content = path, _read(path)
        try:
            self._block, self._stored = unpacked(self._content)
            performances = _performances(self._stored)
        except LaterVersionError as error:
            raise AgogicError(f'"{path}" is a style from a later version of Agogic. Upgrade to use it.') from error
        except ValueError as error:
            raise AgogicError(f'"{path}" {error}. Learn the style again from its performance.') from error
        super().__init__(performances, name or str(path))

    @cached_property
    def stored_live(self) -> LiveStyle | None:
        with suppress(AgogicError):
            return LiveStyle.from_bytes(self._block)
        return None

    def live(self) -> LiveStyle:
        return self.stored_live or super().live()

    def store_live(self, live: LiveStyle) -> None:
        """Replaces only the live block, since the file may hold more notes than this release learns from."""
        if _read(self._path) == self._content:  # Its name may have gone to another style meanwhile.
            _write(self._path, live, self._stored)


def _read(path: PathLike) -> bytes:
    with open_input(path) as stream:
        return stream.read(LARGEST_BYTES)


def _write(path: PathLike, live: LiveStyle, performances: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(packed(live.to_bytes(), performances))


def save_style(path: PathLike, performances: Sequence[Performance], live: LiveStyle) -> None:
    parts = []
    for notes, pedals_s in performances:
        parts += [COUNTS.pack(len(notes), len(pedals_s)), np.append(notes.rows(), pedals_s).astype(NUMBER).tobytes()]
    _write(path, live, b"".join(parts))


def _performances(stored: bytes) -> list[Performance]:
    found, place = list[Performance](), 0
    while place + COUNTS.size <= len(stored):
        notes, pedals = COUNTS.unpack_from(stored, place)
        count, place = 4 * notes + 2 * pedals, place + COUNTS.size
        if place + count * NUMBER.itemsize > len(stored):
            raise ValueError("is damaged")
        numbers, place = np.frombuffer(stored, NUMBER, count, place).copy(), place + count * NUMBER.itemsize
        found.append(Performance(Notes.from_rows(numbers[: 4 * notes]), numbers[4 * notes :].reshape(-1, 2)))
    if not found or place != len(stored) or not all(map(_is_playable, found)):
        raise ValueError("is damaged")
    return found


def _is_playable(performance: Performance) -> bool:
    """Another program may have written it."""
    notes, pedals_s = performance
    rows = notes.with_known_durations().rows()
    are_in_range = ((rows >= Note(0, 0, 0, 1)) & (rows <= Note(LONGEST_S, LONGEST_S, 127, 127))).all()
    moves_s = np.concatenate([[0], pedals_s.ravel(), [2 * LONGEST_S]])
    return bool(are_in_range and (np.diff(notes.start_s) >= 0).all() and (np.diff(moves_s) >= 0).all())
