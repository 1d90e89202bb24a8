"""From what a user gives as a style to the style."""

import os
from pathlib import Path

from numpy.typing import ArrayLike

from ...engine.errors import AgogicError, quoted
from ...engine.files.midi import MidiFile
from ...engine.files.paths import PathLike
from ...engine.music.notes import checked_notes
from ...engine.music.performance import Performance, performance_of
from ...plugins.style.style import BuiltIn, Style, built_in_styles
from .reference import Reference

NAME_OF_ROWS = "array"


def load_style(source: PathLike | ArrayLike) -> Style:
    """From a built-in name, a MIDI file, or rows of start (s), duration (s), key and velocity."""
    if isinstance(source, str) and source.casefold() in built_in_styles():
        return BuiltIn(source.casefold())
    if not isinstance(source, str | os.PathLike):
        return Reference([Performance(checked_notes(source).in_time_order())], NAME_OF_ROWS)
    if not Path(source).suffix and not os.path.exists(source):  # noqa: PTH110 (Path.exists raises for a long name.)
        raise AgogicError(
            f'There is no style "{source}". Choose from {quoted(list(built_in_styles()))}, or give a MIDI file.'
        )
    return Reference([performance_of(MidiFile(source).score)], str(source))
