"""From what a user gives as a style to the style."""

import os
from collections.abc import Iterator, Sequence, Set
from enum import Enum, auto
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from ...bindings.style_file import MAGIC
from ...engine.errors import AgogicError, quoted
from ...engine.files.decoded import UnreadableError
from ...engine.files.midi import MIDI_SUFFIXES, MidiFile
from ...engine.files.paths import PathLike, open_input
from ...engine.files.smf import HEADER_SEARCH_BYTES
from ...engine.music.notes import checked_notes
from ...engine.music.performance import Performance, performance_of
from ...engine.progress import Progress, no_progress
from ...plugins.style.style import BuiltIn, Style, built_in_styles
from ..scores.reading import names_score
from .library import AUDIO_SUFFIXES, Learned, learned_name, learned_names, style_path
from .reference import Reference, check_note_count
from .style_file import STYLE_SUFFIX, StoredStyle

StyleSource = PathLike | Sequence[PathLike] | ArrayLike
"""A style's name, a style file, a MIDI performance, a piano recording, a list of such, or rows of notes."""
NAME_OF_ROWS = "array"


class Kind(Enum):
    MIDI, STYLE, RECORDING = auto(), auto(), auto()


def load_style(source: StyleSource, on_progress: Progress = no_progress) -> Style:
    """The progress is that of transcribing recordings."""
    if _is_built_in(source):
        return BuiltIn(str(source).casefold())
    return load_reference(source, on_progress)


def load_reference(source: StyleSource, on_progress: Progress = no_progress) -> Reference:
    if not (parts := _named_parts(source)):
        rows: Any = source
        return Reference([Performance(checked_notes(rows).in_time_order())], NAME_OF_ROWS)
    opened = [_opened(part) for part in parts]  # All first, so that a bad one is not found after a long wait.
    if len(opened) == 1 and isinstance(opened[0], StoredStyle):
        return opened[0]
    performances = list[Performance]()
    for number, (part, found) in enumerate(zip(parts, opened, strict=True)):
        if isinstance(found, StoredStyle):
            performances += found.performances
        else:
            performances.append(found or _heard(part, on_progress, number, len(parts)))
            check_note_count(len(performances[-1].notes), str(part))
    return Reference(performances, " + ".join(map(str, parts)))


def style_files(source: StyleSource | None) -> list[PathLike]:
    """What loading it reads, so that no output replaces that."""
    names = [(part, _learned_name(part)) for part in _named_parts(source)]
    return [style_path(name) if name else part for part, name in names]


def kind_of(name: PathLike, opening: bytes) -> Kind:
    """By how a file begins, or failing that by its name, so that a damaged one gets the right message."""
    suffix = Path(name).suffix.lower()
    if opening.startswith(MAGIC):
        return Kind.STYLE
    if b"MThd\0\0" in opening[:HEADER_SEARCH_BYTES]:
        return Kind.MIDI
    if names_score(name):
        raise AgogicError(f'"{name}" is a score, which has no style. Give a MIDI performance or a piano recording.')
    if suffix == STYLE_SUFFIX:
        return Kind.STYLE
    return Kind.MIDI if suffix in MIDI_SUFFIXES or not (opening or suffix) else Kind.RECORDING


def _is_built_in(source: object) -> bool:
    return isinstance(source, str) and source.casefold() in built_in_styles()


def _learned_name(part: PathLike) -> str | None:
    """A path object always means a file."""
    return learned_name(part) if isinstance(part, str) else None


def _named_parts(source: object) -> list[PathLike]:
    """None of them for rows."""
    if isinstance(source, Iterator | Set):  # One could be read only once, and the other has no order.
        raise AgogicError("Several references must be given as a list. Put sorted() around them.")
    parts = source if isinstance(source, list | tuple) else [source]
    named = [part for part in parts if isinstance(part, str | os.PathLike)]
    if named and len(named) < len(parts):
        raise AgogicError("A list of references holds files and names, and nothing else. Give rows on their own.")
    return named


def _opened(part: PathLike) -> StoredStyle | Performance | None:
    """None for a recording."""
    if _is_built_in(part):
        raise AgogicError(
            f'"{part}" is built in, and has no performance to learn from. Give a file or a learned style.'
        )
    if name := _learned_name(part):
        return Learned(name)
    # Path's own tests raise for a long name.
    exists, is_file = os.path.exists(part), os.path.isfile(part)  # noqa: PTH110, PTH113
    if not Path(part).suffix and not exists:
        names = quoted([*built_in_styles(), *learned_names()])
        raise AgogicError(f'There is no style "{part}". Choose from {names}, or give a MIDI file or a recording.')
    opening = b""
    if is_file or not exists:  # A pipe can be read only once.
        with open_input(part) as stream:
            opening = stream.read(HEADER_SEARCH_BYTES)
    kind = kind_of(part, opening)
    if kind == Kind.RECORDING:
        return None
    return StoredStyle(part) if kind == Kind.STYLE else performance_of(MidiFile(part).score)


def _heard(path: PathLike, on_progress: Progress, number: int, count: int) -> Performance:
    from .recordings import heard_performance  # Slow to import.

    try:
        return heard_performance(path, lambda share: on_progress((number + share) / count))
    except AgogicError as error:
        if not isinstance(error.__cause__, UnreadableError) or Path(path).suffix.lower() in AUDIO_SUFFIXES:
            raise
        raise AgogicError(
            f'"{path}" is not a MIDI file, a style file or a recording that can be read. Give one of those.'
        ) from error
